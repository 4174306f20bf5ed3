import { os, path } from '../builtins.js';

/** Where discovery looks by default: here, in `./config`, in the OS's folder for the app, and in `/etc`. */
export function defaultFolders(
  app: string | undefined,
  platform: string = process.platform,
  env: NodeJS.ProcessEnv = process.env,
): string[] {
  if (app === undefined) return ['.', 'config'];
  const { join, isAbsolute } = platform === 'win32' ? path.win32 : path.posix;
  const home = (platform === 'win32' ? env.USERPROFILE : env.HOME) ?? homeFolder();
  const inHome = (...parts: string[]): string[] => (home ? [join(home, ...parts)] : []);
  const xdg = env.XDG_CONFIG_HOME && isAbsolute(env.XDG_CONFIG_HOME) ? [env.XDG_CONFIG_HOME] : undefined;
  const windows = [
    ...(env.APPDATA ? [env.APPDATA] : inHome('AppData', 'Roaming')),
    ...(env.ProgramData ? [env.ProgramData] : []),
  ];
  const mac = platform === 'darwin' ? inHome('Library', 'Application Support') : [];
  const roots = platform === 'win32' ? windows : [...mac, ...(xdg ?? inHome('.config')), '/etc'];
  return ['.', 'config', ...roots.map((root) => join(root, app))];
}

/** A container's user may have no home. */
function homeFolder(): string | undefined {
  try {
    return os().homedir();
  } catch {
    return undefined;
  }
}
