// node call.js <module URL> <export> [words]: calls the function with the words and prints its result as JSON.
const [module, exported, ...words] = process.argv.slice(2);
const { [exported]: program } = await import(module);
console.log(JSON.stringify(await program(...words)));

export {};
