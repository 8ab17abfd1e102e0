// Packs postern-sdk: the library subpaths alone, for apps that run no server. An argument names another folder for it.
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, posix, resolve } from 'node:path'
import { compilePackage } from './compile.js'
import { installIfNeeded, npm } from './install.js'
import { fail, root, runNode } from './run.js'

/** @param {string} file */
const read = (file) => readFileSync(join(root, file), 'utf8')
const manifest = JSON.parse(read('package.json'))

/** This matches what the compiler writes: an import or export on one line, or `import()` anywhere outside a comment. */
const IMPORT = /^(?:import|export)\b(?:.*\bfrom)? ['"]([^'"]+)['"];$|\bimport\(['"]([^'"]+)['"]\)/gm
const COMMENT = /^\s*(?:\/\*\*[\s\S]*?\*\/|\/\/.*)/gm

/** @type {(target: unknown) => string[]} */
const targetsOf = (target) =>
  typeof target === 'string' ? [target] : Object.values(Object(target)).flatMap(targetsOf)

/**
 * Follows the imports of built files. It finds the files that they need, and the packages that their code runs.
 * @param {string[]} entries
 */
function follow(entries) {
  const files = new Set(entries.map((entry) => posix.normalize(entry)))
  /** @type {Record<'run' | 'typed', Set<string>>} */
  const packages = { run: new Set(), typed: new Set(['@types/node']) }
  for (const file of files) {
    const isTypes = file.endsWith('.d.ts')
    for (const [, stated, dynamic = ''] of read(file).replace(COMMENT, '').matchAll(IMPORT)) {
      const specifier = stated ?? dynamic
      const folder = specifier.startsWith('#') ? '.' : posix.dirname(file)
      for (const target of targetsOf(manifest.imports[specifier] ?? specifier)) {
        if (target.startsWith('.'))
          files.add(posix.join(folder, isTypes ? target.replace(/js$/, 'd.ts') : target))
        else
          packages[isTypes ? 'typed' : 'run'].add(target.split('/', target.startsWith('@') ? 2 : 1).join('/'))
      }
    }
  }
  return { files, ...packages }
}

/** @type {(record: object | undefined, keep: (name: string) => boolean) => object} */
const pick = (record = {}, keep) => Object.fromEntries(Object.entries(record).filter(([name]) => keep(name)))

installIfNeeded()
compilePackage()

const exports = pick(manifest.exports, (subpath) => subpath !== '.')
const { files, run, typed } = follow(targetsOf(exports).filter((target) => target.startsWith('./dist/')))
const stray = [...files].find((file) => /^dist\/(?:server|importer|cli)\//.test(file))
if (stray) fail(`A library imports ${stray}, which does not belong in postern-sdk.`)

// Where only a package's types are used, the app has its own copy. That is its framework, or Node's types.
const onlyTyped = Object.entries(manifest.dependencies).filter(([name]) => typed.has(name) && !run.has(name))
const peerDependencies = {
  ...Object.fromEntries(onlyTyped.map(([name, range]) => [name, range.replace(/^\^(\d+).*/, '>=$1')])),
  ...manifest.peerDependencies,
}
const sdk = {
  name: 'postern-sdk',
  description: "postern's libraries without its server: policies, guards, web login and a client",
  ...pick(manifest, (key) => ['version', 'license', 'type', 'engines', 'imports', 'files'].includes(key)),
  sideEffects: manifest.sideEffects.filter((/** @type {string} */ file) => files.has(posix.normalize(file))),
  exports,
  dependencies: pick(manifest.dependencies, (name) => run.has(name)),
  peerDependencies,
  peerDependenciesMeta: Object.fromEntries(
    Object.keys(peerDependencies).map((name) => [name, { optional: true }]),
  ),
}

const folder = mkdtempSync(join(tmpdir(), 'postern-sdk-'))
process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
for (const file of [...files, 'LICENSE']) cpSync(join(root, file), join(folder, file))
cpSync(join(root, 'scripts/sdk-readme.md'), join(folder, 'README.md'))
writeFileSync(join(folder, 'package.json'), `${JSON.stringify(sdk, null, 2)}\n`)

const destination = resolve(process.argv[2] ?? root)
runNode(
  [npm(), 'pack', folder, '--pack-destination', destination, '--loglevel=warn'],
  'postern-sdk could not be packed.',
)
