import { chmodSync, copyFileSync, existsSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fail, root, runNode } from './run.js'

export const tsc = join(root, 'node_modules/typescript/bin/tsc')

/**
 * @param {string} project
 * @param {string[]} flags
 */
function compile(project, ...flags) {
  if (!existsSync(tsc)) fail('TypeScript is not installed. Run: npm run build')
  runNode([tsc, '--project', project, ...flags], `${project} does not compile.`)
}

/** Compiles src to dist. */
export function compilePackage() {
  compile('tsconfig.json')
  removeOrphans()
  copyGrammar()
  chmodSync(join(root, 'dist/cli/main.js'), 0o755)
}

/** The C# grammar's package would install a native addon, so only its WebAssembly and its licence are shipped. */
function copyGrammar() {
  const from = join(root, 'node_modules/tree-sitter-c-sharp')
  const to = join(root, 'dist/importer/csharp/syntax')
  copyFileSync(join(from, 'tree-sitter-c_sharp.wasm'), join(to, 'tree-sitter-c_sharp.wasm'))
  copyFileSync(join(from, 'LICENSE'), join(to, 'tree-sitter-c_sharp.LICENSE'))
}

/** The folders that have a tsconfig.json of their own. They import the built package, so they come after it. */
const otherProjects = () =>
  readdirSync(root)
    .map((folder) => join(folder, 'tsconfig.json'))
    .filter((project) => existsSync(join(root, project)))

export function compileAll() {
  compilePackage()
  for (const project of otherProjects()) compile(project)
}

/** Writes only the package's declarations, which the other projects are checked against. */
export function checkTypes() {
  compile('tsconfig.json', '--emitDeclarationOnly')
  for (const project of otherProjects()) compile(project, '--noEmit')
}

/** What a renamed source left behind would be packed. Emptying dist instead would break whatever runs from it. */
function removeOrphans() {
  for (const file of readdirSync(join(root, 'dist'), { recursive: true, encoding: 'utf8' })) {
    const stem = file.replace(/\.(?:d\.ts|js)$/, '')
    const hasSource = ['.ts', '.tsx'].some((extension) => existsSync(join(root, 'src', stem + extension)))
    if (stem !== file && !hasSource) rmSync(join(root, 'dist', file), { force: true })
  }
}
