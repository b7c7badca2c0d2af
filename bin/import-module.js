// Code that runs from saved bytecode cannot import an ES module, so it has this file do it.
module.exports = (url) => import(url);
