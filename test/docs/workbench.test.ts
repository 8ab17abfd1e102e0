import { afterAll, beforeAll, expect, test } from 'vitest'
import { examplesIn } from './markdown.js'
import { openWorkbench } from './workbench.js'

const fenced = (language, ...lines) => [`\`\`\`${language}`, ...lines, '```'].join('\n')
const page = [
  fenced('ts', "import { role } from 'postern/policy'", 'role(42)'),
  fenced('ts', 'const sum = 1 + 1'),
  '<!-- continues -->',
  fenced('ts', 'sum // => 3'),
  '<!-- given: nobody from bank -->\n<!-- types only: a reason -->',
  fenced('ts', 'nobody'),
  fenced('yaml', 'client: []'),
  '<!-- not config: a manifest -->',
  fenced('yaml', 'kind: Pod'),
  fenced('sh', 'npm start'),
].join('\n')
const examples = examplesIn('page.md', page)
const [mistyped, sound, untrue, unknownName, misspelt] = examples

const bench = openWorkbench()
beforeAll(() => bench.compile(examples))
afterAll(() => bench.close())

test('every ts and yaml block is an example, unless it says that it is not config', () => {
  expect(examples.map(({ language }) => language)).toEqual(['ts', 'ts', 'ts', 'ts', 'yaml'])
  expect(examples.filter(({ runs }) => !runs)).toEqual([unknownName])
})

test('a misuse of the package is an error of that example alone, at its line on the page', () => {
  expect(bench.typeErrors(mistyped)).toEqual([expect.stringMatching(/\(3,6\).*'number'.*'string'/)])
  expect(bench.typeErrors(sound)).toEqual([])
})

test('a name that the fixture does not give is an error', () => {
  expect(bench.typeErrors(unknownName)).toEqual([expect.stringContaining("no exported member 'nobody'")])
})

test('an example that shows a wrong result fails', async () => {
  await expect(bench.run(untrue)).rejects.toThrow('expected 2 to deeply equal 3')
})

test('a config with an unknown key fails', async () => {
  await expect(bench.loadAsConfig(misspelt)).rejects.toThrow(/client: unknown key/)
})
