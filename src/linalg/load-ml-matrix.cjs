// An ES module cannot put off a dependency and stay synchronous, and this one takes longer to import than the rest.
module.exports = () => require('ml-matrix');
