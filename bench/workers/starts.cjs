// How each library reads a file, a variable and a flag. `load` is `require` or `import`. Each gives a way to read a key.
const { SUBJECT, FILE } = process.env;
const fs = require('node:fs');
const isYaml = FILE.endsWith('.yaml');
const flag = () => process.argv[2].split('=')[1];

const starts = {
  async 'the parser alone'(load) {
    const data = (isYaml ? await load('yaml') : JSON).parse(fs.readFileSync(FILE, 'utf8'));
    Object.assign(data.s0.g0, { k1: process.env.APP_S0_G0_K1, k2: flag() });
    return (key) => data.s0.g0[key];
  },
  async hexconf(load) {
    const config = (await load('hexconf'))
      .createConfig()
      .withFile(FILE)
      .withEnv({ prefix: 'APP' })
      .withCli()
      .buildSync();
    return (key) => config.getInt(`s0.g0.${key}`);
  },
  async convict(load) {
    const convict = await load('convict');
    if (isYaml) convict.addParser({ extension: 'yaml', parse: (await load('js-yaml')).load });
    const declared = { k1: { default: 0, env: 'APP_S0_G0_K1' }, k2: { default: 0, arg: 's0.g0.k2' } };
    const config = convict({ s0: { g0: declared } }).loadFile(FILE);
    return (key) => config.get(`s0.g0.${key}`);
  },
  async 'node-config'(load) {
    const config = await load('config');
    return (key) => config.get(`s0.g0.${key}`);
  },
  async nconf(load) {
    const format = isYaml ? { parse: (await load('js-yaml')).load } : undefined;
    const config = (await load('nconf')).argv().env({ separator: '__' }).file({ file: FILE, format });
    return (key) => config.get(`s0:g0:${key}`);
  },
  async c12(load) {
    const overrides = { s0: { g0: { k1: process.env.APP_S0_G0_K1, k2: flag() } } };
    const { config } = await (await load('c12')).loadConfig({ configFile: FILE, overrides });
    return (key) => config.s0.g0[key];
  },
};

exports.measure = async (load) => {
  const now = () => Number(process.hrtime.bigint()) / 1e6;
  let loading = 0;
  const start = now();
  const read = await starts[SUBJECT](async (name) => {
    const before = now();
    const library = await load(name);
    loading += now() - before;
    return library;
  });
  const first = read('k3');
  const ms = now() - start;
  const answers = [first, read('k1'), read('k2')].join();
  if (answers !== '3,1001,1002') throw new Error(`${SUBJECT} answered ${answers}`);
  console.log(JSON.stringify({ ms, loading }));
};
