import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';

export type Figures = Record<string, number>;

export function median(values: number[]) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Runs a worker in a process of its own. It checks its answers, and prints its figures as JSON. */
export async function work(
  worker: string,
  args: unknown[],
  { env = {}, flags = [] as string[] } = {},
): Promise<Figures> {
  const file = path.join(import.meta.dirname, 'workers', worker);
  const options = { env: { PATH: process.env.PATH, ...env } };
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, file, ...args.map(String)], options);
  return JSON.parse(stdout);
}

/** Runs each subject once a round, in turn, and gives the median of each figure. */
export async function inTurn<S extends string | number>(
  subjects: S[],
  rounds: number,
  run: (subject: S) => Promise<Figures>,
) {
  const runs = subjects.map((): Figures[] => []);
  for (let round = 0; round < rounds; round++)
    for (const [i, subject] of subjects.entries()) runs[i].push(await run(subject));
  const medians = (all: Figures[]) =>
    Object.fromEntries(Object.keys(all[0]).map((name) => [name, median(all.map((each) => each[name]))]));
  return Object.fromEntries(subjects.map((subject, i) => [subject, medians(runs[i])])) as Record<S, Figures>;
}

export const round = (value: number) => Number(value.toPrecision(3)).toLocaleString('en');

export const ratio = (a: number, b: number) => `${round(a / b)}×`;

/** Prints a Markdown table. */
export function table(title: string, [heading, ...rows]: (string | number)[][]) {
  const line = (row) => `| ${row.map((cell) => (typeof cell === 'number' ? round(cell) : cell)).join(' | ')} |`;
  console.log([`\n## ${title}\n`, line(heading), line(heading.map(() => '---')), ...rows.map(line)].join('\n'));
}
