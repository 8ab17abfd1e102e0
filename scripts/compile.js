import { chmodSync, existsSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fail, root, runNode } from './run.js'

const tsc = join(root, 'node_modules/typescript/bin/tsc')

/** @param {string} project */
function compile(project) {
  if (!existsSync(tsc)) fail('TypeScript is not installed. Run: npm run build')
  runNode([tsc, '--project', project], `${project} does not compile.`)
}

/** Compiles src to dist. */
export function compilePackage() {
  compile('tsconfig.json')
  removeOrphans()
  chmodSync(join(root, 'dist/cli/main.js'), 0o755)
}

/** The package, and then each folder with a tsconfig.json of its own, since those import the package. */
export function compileAll() {
  compilePackage()
  const projects = readdirSync(root).map((folder) => join(folder, 'tsconfig.json'))
  for (const project of projects) if (existsSync(join(root, project))) compile(project)
}

/** What a renamed source left behind would be packed. Emptying dist instead would break whatever runs from it. */
function removeOrphans() {
  for (const file of readdirSync(join(root, 'dist'), { recursive: true, encoding: 'utf8' })) {
    const stem = file.replace(/\.(?:d\.ts|js)$/, '')
    const hasSource = ['.ts', '.tsx'].some((extension) => existsSync(join(root, 'src', stem + extension)))
    if (stem !== file && !hasSource) rmSync(join(root, 'dist', file), { force: true })
  }
}
