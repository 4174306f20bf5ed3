require('./starts.cjs').measure(require);
