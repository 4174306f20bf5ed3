import path from 'node:path';
import ts from 'typescript';
import { ROOT } from './program.js';

const options: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  moduleDetection: ts.ModuleDetectionKind.Force,
  lib: ['lib.es2022.d.ts'],
  types: ['node'],
  noEmit: true,
};

/** What an editor knows of these texts, as files of a project that uses the built package. */
export function editor(texts: Record<string, string>) {
  const pathOf = (name: string) => path.join(ROOT, 'test', `${name}.ts`);
  const files = new Map(Object.entries(texts).map(([name, text]) => [pathOf(name), text]));
  const readFile = (name: string) => files.get(name) ?? ts.sys.readFile(name);
  const service = ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => true,
    readFile,
    fileExists: (name) => files.has(name) || ts.sys.fileExists(name),
    getCurrentDirectory: () => ROOT,
    getCompilationSettings: () => options,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    getScriptFileNames: () => [...files.keys()],
    getScriptVersion: () => '1',
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(readFile(name) ?? ''),
  });
  const program = service.getProgram() as ts.Program;
  return {
    program,
    fileOf: (name: string) => program.getSourceFile(pathOf(name)) as ts.SourceFile,
    /** The errors in the texts and in the package's declarations. */
    errors: () =>
      program
        .getSourceFiles()
        .filter(({ fileName }) => !fileName.includes('node_modules'))
        .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
        .map(({ file, start = 0, messageText }) => {
          const line = (file?.getLineAndCharacterOfPosition(start).line ?? 0) + 1;
          return `${path.basename(file?.fileName ?? '')}:${line} ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
        }),
    /** What completes right after this piece of the text. */
    completions: (name: string, after: string) =>
      service
        .getCompletionsAtPosition(pathOf(name), texts[name].indexOf(after) + after.length, {})
        ?.entries.map((entry) => entry.name),
  };
}
