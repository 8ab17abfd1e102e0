import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { parseAst } from 'vitest/node'
import manifest from '../package.json' with { type: 'json' }
import { builtCli, folderWith, projectRoot, start } from './support/cli.js'

const mayImport = {
  policy: [],
  wire: [],
  guard: ['policy', 'wire'],
  client: ['wire'],
  web: ['guard', 'client', 'policy', 'wire'],
  next: ['web', 'guard', 'client', 'policy', 'wire'],
  adapters: ['guard', 'policy'],
  nestjs: ['guard', 'policy', 'wire'],
  react: ['policy'],
  testing: ['guard', 'wire'],
  server: ['adapters', 'guard', 'client', 'policy', 'wire'],
  importer: ['server', 'wire'],
  cli: ['policy', 'wire', 'guard', 'client', 'web', 'adapters', 'server', 'importer'],
}

/** The layers of the server, from the bottom up. Each imports only from itself and from those before it. */
const layers = 'core config store platform identity ui http oauth features ops app index.ts'.split(' ')

const slashed = (path) => path.replaceAll(sep, '/')

/** What a syntax tree imports or requires, types too. Code in a comment or a template string is only text. */
function specifiersIn(node, found = []) {
  const named = node.callee?.name === 'require' ? node.arguments[0] : node.source
  if (typeof named?.value === 'string') found.push(named.value)
  for (const part of Object.values(node)) if (part && typeof part === 'object') specifiersIn(part, found)
  return found
}

/** An example that is a package of its own may have been installed and built, which leaves files that are not ours. */
const sourcesIn = (folder) =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (!entry.isDirectory()) return /\.tsx?$/.test(entry.name) ? entry.name : []
    if (['node_modules', '.next'].includes(entry.name)) return []
    return sourcesIn(join(folder, entry.name)).map((file) => join(entry.name, file))
  })

/** Each import below `folder`. A relative one is given as the path from the project's root. */
function importsIn(folder) {
  const files = sourcesIn(join(projectRoot, folder))
  return files.flatMap((name) => {
    const file = slashed(join(folder, name))
    const tree = parseAst(readFileSync(join(projectRoot, file), 'utf8'), { lang: file.split('.').at(-1) })
    return specifiersIn(tree).map((specifier) => ({
      file,
      target: specifier.startsWith('.') ? slashed(join(dirname(file), specifier)) : specifier,
    }))
  })
}

const imports = importsIn('src')
const folderOf = (path) => path.split('/')[1]
const importersOf = (pattern) => imports.filter(({ target }) => pattern.test(target)).map(({ file }) => file)

test('every way of importing is seen, and no text that only looks like one', () => {
  const code = `
    import 'a'
    import type { B } from 'b'
    export * from 'c'
    type D = typeof import('d')
    const [e, f] = [await import('e'), require('f')]
    const snippet = \`
import { G } from 'g'\``
  expect(specifiersIn(parseAst(code, { lang: 'ts' }))).toEqual([...'abcdef'])
})

test('a folder imports only from the folders named beside it', () => {
  const crossings = imports.filter(
    ({ file, target }) => target.startsWith('src/') && folderOf(target) !== folderOf(file),
  )
  expect(crossings.length).toBeGreaterThan(0)
  expect(
    crossings.filter(({ file, target }) => !mayImport[folderOf(file)].includes(folderOf(target))),
  ).toEqual([])
  expect(Object.keys(mayImport)).toEqual(expect.arrayContaining(readdirSync(join(projectRoot, 'src'))))
  expect(importersOf(/^postern(?:\/|$)/)).toEqual([])
})

const ofServer = imports.filter(({ file, target }) =>
  [file, target].every((path) => path.startsWith('src/server/')),
)

test('a layer of the server imports only from the layers below it', () => {
  expect(readdirSync(join(projectRoot, 'src/server')).sort()).toEqual(layers.toSorted())
  const heightOf = (path) => layers.indexOf(path.split('/')[2].replace(/js$/, 'ts'))
  expect(ofServer.filter(({ file, target }) => heightOf(target) > heightOf(file))).toEqual([])
})

test('features do not import each other', () => {
  const featureOf = (path) => /^src\/server\/features\/([^/]+)\//.exec(path)?.[1]
  const ofFeatures = ofServer.filter(({ file, target }) => featureOf(file) && featureOf(target))
  expect(ofFeatures.length).toBeGreaterThan(0)
  expect(ofFeatures.filter(({ file, target }) => featureOf(file) !== featureOf(target))).toEqual([])
})

/**
 * The two folders that an import joins, where their paths part. A folder's own files count as one more folder
 * beside its subfolders, so `a/b/c/x.ts` importing `a/y.ts` joins `a/b` to `a/.`.
 */
function foldersJoinedBy({ file, target }) {
  const [from, to] = [file, target].map((path) => [...path.split('/').slice(0, -1), '.'])
  const depth = from.findIndex((name, index) => name !== to[index])
  return depth < 0 ? [] : [[from, to].map((names) => names.slice(0, depth + 1).join('/'))]
}

/** The folders that reach themselves by following imports. */
function foldersInCycles(given) {
  const edges = given.flatMap(foldersJoinedBy)
  const next = (folder) => edges.filter(([from]) => from === folder).map(([, to]) => to)
  return [...new Set(edges.map(([from]) => from))].filter((start) => {
    const reached = new Set(next(start))
    for (const folder of reached) for (const to of next(folder)) reached.add(to)
    return reached.has(start)
  })
}

test.each([
  ['three folders', ['a/1 b/1', 'b/2 c/1', 'c/2 a/2', 'd/1 a/1'], ['a', 'b', 'c']],
  ['subfolders of two folders', ['a/x/1 b/y/1', 'b/z/1 a/w/1'], ['a', 'b']],
  ['a folder and its subfolder', ['a/1 a/x/1', 'a/x/1 a/2'], ['a/.', 'a/x']],
])('a cycle through %s is found', (_, pairs, expected) => {
  const given = pairs.map((pair) => pair.split(' ')).map(([file, target]) => ({ file, target }))
  expect(foldersInCycles(given)).toEqual(expected)
  expect(foldersInCycles(given.slice(1))).toEqual([])
})

test('no folder is in a cycle, at any depth, types included', () => {
  expect(foldersInCycles(imports.filter(({ target }) => target.startsWith('src/')))).toEqual([])
})

test('no folder but migrations and repositories holds more than 30 files', () => {
  const folders = readdirSync(join(projectRoot, 'src'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath }) => slashed(relative(projectRoot, parentPath)))
  const heaps = [...new Set(folders)].filter(
    (folder) => folders.filter((each) => each === folder).length > 30,
  )
  expect(heaps.filter((folder) => !/\/store\/(?:migrations|repositories)$/.test(folder))).toEqual([])
})

test('policies import nothing at all, so they run in a browser', () => {
  const ofPolicy = imports.filter(({ file }) => folderOf(file) === 'policy')
  expect(ofPolicy.filter(({ target }) => !target.startsWith('src/policy/'))).toEqual([])
})

test.each([
  // The importer reads other programs' databases, of which the store knows nothing.
  [
    'SQL',
    /^(?:kysely|pg|@photostructure\/sqlite|node:sqlite)(?:\/|$)/,
    /^src\/(?:server\/store\/|importer\/tables\/sources\/postgres\.ts)/,
  ],
  ['Fastify', /^(?:@?fastify|find-my-way)(?:\/|$)/, /^src\/(?:server\/http\/|adapters\/fastify\.ts)/],
])('%s stays in its folder', (_, packages, home) => {
  const importers = importersOf(packages)
  expect(importers.length).toBeGreaterThan(0)
  expect(importers.filter((file) => !home.test(file))).toEqual([])
})

test('the examples use only public imports', () => {
  expect(importsIn('examples').filter(({ target }) => /^(?:src|dist)\//.test(target))).toEqual([])
})

/** Every module that Node really loads to run `args`. */
async function loadedBy(args) {
  const folder = folderWith({
    'hooks.mjs': `
      import { appendFileSync } from 'node:fs'
      export function load(url, context, next) {
        appendFileSync(new URL('loaded', import.meta.url), url + '\\n')
        return next(url, context)
      }`,
    'watch.mjs': `
      import { appendFileSync } from 'node:fs'
      import { createRequire, register } from 'node:module'
      register('./hooks.mjs', import.meta.url)
      const required = () => Object.keys(createRequire(import.meta.url).cache).join('\\n')
      process.on('exit', () => appendFileSync(new URL('loaded', import.meta.url), required()))`,
  })
  const watch = pathToFileURL(join(folder, 'watch.mjs')).href
  const { code, stderr } = await start(process.execPath, ['--import', watch, ...args], { cwd: projectRoot })
    .ended
  expect(code, stderr).toBe(0)
  return slashed(readFileSync(join(folder, 'loaded'), 'utf8')).split('\n')
}

const heavy = /\/node_modules\/(?:fastify|kysely|pg|@photostructure|@node-rs)\/|^node:sqlite$|\.node$/
const libraries = Object.keys(manifest.exports).filter(
  (subpath) => !['.', './package.json'].includes(subpath),
)
const importing = (subpath) => ['--input-type=module', '--eval', `import 'postern${subpath.slice(1)}'`]

test.each(libraries)('importing %s loads no server code, driver or native addon', async (subpath) => {
  const loaded = await loadedBy(importing(subpath))
  expect(loaded).toContainEqual(expect.stringContaining(manifest.exports[subpath].default.slice(1)))
  const server = slashed(join(projectRoot, 'dist/server/'))
  expect(loaded.filter((module) => heavy.test(module) || module.includes(server))).toEqual([])
})

test('importing the server does load them, so that watch is not blind', async () => {
  expect(await loadedBy(importing('.'))).toContainEqual(expect.stringMatching(heavy))
})

test('the help loads no package but its parser', async () => {
  const loaded = await loadedBy([relative(projectRoot, builtCli), '--help'])
  const packages = loaded.flatMap((module) => /.*node_modules\/([^/]+)/.exec(module)?.[1] ?? [])
  expect([...new Set(packages)]).toEqual(['commander'])
})
