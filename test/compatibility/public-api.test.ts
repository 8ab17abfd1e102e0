import { join } from 'node:path'
import { expect, test } from 'vitest'
import { en } from '../../src/server/platform/i18n/en/index.js'
import { templatesOf } from '../../src/server/platform/i18n/format/translate.js'
import { folderWith } from '../support/cli.js'
import { commandReference } from './command-reference.js'
import { configReference } from './config-reference/page.js'
import { exportedNames, subpaths } from './declarations.js'
import { findingsReference } from './findings-reference.js'
import { libraryReference, undocumentedIn } from './library-reference.js'
import { publicDeclarations } from './public-types.js'
import { serverRoutes } from './route-list.js'

// A difference here is a change to what users rely on. If it is meant, `npm run snapshots` records it.

const entries = subpaths.flatMap(({ name, file, browserFile }) => [
  { name, file },
  ...(browserFile ? [{ name: `${name}, in a browser`, file: browserFile }] : []),
])

test('each subpath exports the names that were promised', async () => {
  const lists = entries.map(({ name, file }) => [name, ...exportedNames(file)].join('\n  '))
  await expect(`${lists.join('\n\n')}\n`).toMatchFileSnapshot('api/exports.txt')
})

test('the types behind those names are as promised', async () => {
  const declarations = publicDeclarations(entries.map(({ file }) => file))
  await expect(`${declarations.join('\n\n')}\n`).toMatchFileSnapshot('api/types.txt')
})

test('the server has the routes that were promised', async () => {
  await expect(`${(await serverRoutes()).join('\n')}\n`).toMatchFileSnapshot('api/routes.txt')
})

const keysIn = (texts, path = '') =>
  Object.entries(texts).flatMap(([key, value]) =>
    typeof value === 'string'
      ? [path + key, ...new Set(value.match(/\{\w+\}/g)?.sort())].join(' ')
      : keysIn(value, `${path}${key}.`),
  )

test('language files have the keys and placeholders that were promised', async () => {
  await expect(`${keysIn(templatesOf(en)).sort().join('\n')}\n`).toMatchFileSnapshot('api/texts.txt')
})

test('the config keys are those of the reference', async () => {
  await expect(configReference()).toMatchFileSnapshot('../../docs/reference/config.md')
})

test('the commands and flags are those of the reference', async () => {
  await expect(commandReference()).toMatchFileSnapshot('../../docs/reference/commands.md')
})

test("the doctor's findings are those of the reference", async () => {
  await expect(findingsReference()).toMatchFileSnapshot('../../docs/reference/findings.md')
})

test.each(subpaths)('every export of $name has a doc comment', ({ file }) => {
  expect(undocumentedIn(file)).toEqual([])
})

test.each(subpaths)('the reference of $name is that of its doc comments', async (subpath) => {
  const page = `../../docs/reference/library/${subpath.name.split('/').at(-1)}.md`
  await expect(libraryReference(subpath)).toMatchFileSnapshot(page)
})

test('a changed option shows in the types, and a move, a comment or a private change does not', () => {
  const typesOf = (files) => publicDeclarations([join(folderWith(files), 'index.d.ts')])
  const open = 'export declare function open(options: Options): void;\n'
  const options = (type) => `interface Options {\n    size: ${type};\n}\n`
  const before = typesOf({ 'index.d.ts': open + options('number') })

  const refactored = (type) => ({
    'index.d.ts': "export { open } from './open.js';\n",
    'open.d.ts': `import type { Options } from './options.js';\n/** Opens. */\n${open}`,
    'options.d.ts': `export ${options(type)}export declare const inner: number;\n`,
  })
  expect(typesOf(refactored('number'))).toEqual(before)
  expect(typesOf(refactored('string'))).not.toEqual(before)
})
