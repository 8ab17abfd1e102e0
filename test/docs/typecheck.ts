import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import manifest from '../../package.json' with { type: 'json' }

export const root = fileURLToPath(new URL('../..', import.meta.url))

const paths = Object.fromEntries(
  Object.entries(manifest.exports).flatMap(([subpath, target]) =>
    typeof target === 'string'
      ? []
      : [[`postern${subpath.slice(1)}`, [join(root, target.default.replace('dist', 'src'))]]],
  ),
)

/** A folder from which the package's dependencies resolve, and which git does not see. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(root, 'test/docs/.scratch-'))
  writeFileSync(join(folder, '.gitignore'), '*\n')
  return folder
}

/** Compiles files as a strict project that uses the package would. Each error starts with its file's path. */
export function typecheck(files: readonly string[]): string[] {
  const folder = scratchFolder()
  try {
    // One syntax error anywhere makes the compiler skip all types. This file's error shows that it did not.
    writeFileSync(join(folder, 'canary.ts'), 'export const canary: number = "text"\n')
    const project = {
      extends: join(root, 'tsconfig.json'),
      compilerOptions: { noEmit: true, declaration: false, moduleDetection: 'force', rootDir: root, paths },
      include: [],
      files: ['canary.ts', ...files],
    }
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(project))
    const tsc = [join(root, 'node_modules/typescript/bin/tsc'), '-p', folder, '--pretty', 'false']
    const { stdout, stderr } = spawnSync(process.execPath, tsc, { cwd: root, encoding: 'utf8' })
    if (!stdout.includes('canary.ts(')) throw new Error(`types were not checked:\n${stdout}${stderr}`)
    return stdout.split(/\n(?=\S)/).filter((error) => !error.includes('canary.ts('))
  } finally {
    rmSync(folder, { recursive: true })
  }
}
