declare function load(): typeof import('ml-matrix');
export = load;
