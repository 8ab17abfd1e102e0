import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { exportedNames, subpaths } from '../compatibility/declarations.js'
import { root, scratchFolder, typecheck } from './typecheck.js'

/** An example in a doc comment leaves out its imports, and uses the reader's own variables without declaring them. */
const leftToTheReader = /error TS(?:2304|2552|2571|18004|7006|7031|1108):/

/** Imports each public function and type that the example uses, from its own subpath if that has it. */
function asModule(example, subpath) {
  const ordered = [subpath, ...subpaths.filter((other) => other !== subpath)]
  const words = [...new Set(example.match(/(?<![.\w'])(?:[A-Z]\w+|[a-z]\w+(?=[(<]))/g))]
  const isDeclared = (word) =>
    new RegExp(`(?:const|let|function|class|import)\\b[^=\\n(]*\\b${word}\\b`).test(example)
  const imports = words.flatMap((word) => {
    const from = !isDeclared(word) && ordered.find(({ file }) => exportedNames(file).includes(word))
    return from ? `import { ${word} } from '${from.name}';` : []
  })
  return `${imports.join(' ')}\n${example}\n`
}

test('the examples in the reference of the libraries type-check', () => {
  const folder = scratchFolder()
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const files = subpaths.flatMap((subpath) => {
    const name = subpath.name.split('/').at(-1)
    const page = readFileSync(join(root, `docs/reference/library/${name}.md`), 'utf8')
    return [...page.matchAll(/^Example:\n\n```ts\n(.*?)\n```$/gms)].map(({ 1: example, index }) => {
      const line = page.slice(0, index).split('\n').length
      const file = join(folder, `${name}-line-${line}.tsx`)
      writeFileSync(file, asModule(example, subpath))
      return file
    })
  })
  expect(files.length).toBeGreaterThan(50)
  const errors = typecheck([...files, join(root, 'src/next/next-modules.d.ts')])
  expect(errors.filter((error) => !leftToTheReader.test(error))).toEqual([])
})
