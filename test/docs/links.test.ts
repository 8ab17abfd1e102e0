import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { isGenerated, pagesOfManual } from './pages.js'
import { root } from './typecheck.js'

const pagesIn = (folder) => readdirSync(join(root, folder)).filter((name) => name.endsWith('.md'))
const pages = [
  ...['.', 'examples', 'bench'].flatMap((folder) => pagesIn(folder).map((name) => join(folder, name))),
  ...pagesOfManual(),
]

const proseOf = (file) => readFileSync(file, 'utf8').replace(/^```.*?^```/gms, '')

/** As GitHub makes them. */
const anchorsIn = (file) =>
  [...proseOf(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

function leadsSomewhere(page, link) {
  const [path, anchor] = link.split('#')
  const file = path ? join(dirname(page), path) : page
  return existsSync(file) && (!anchor || anchorsIn(file).includes(anchor))
}

test.each(pages)('every link in %s leads somewhere', (name) => {
  const page = join(root, name)
  const links = [...proseOf(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => link)
  expect(links.filter((link) => !leadsSomewhere(page, link))).toEqual([])
})

test('the README leads to the index, and the index to every page', () => {
  expect(proseOf(join(root, 'README.md'))).toContain('(docs/README.md)')
  const index = proseOf(join(root, 'docs/README.md'))
  const names = pagesOfManual().map((page) => page.slice('docs/'.length))
  expect(names.filter((name) => name !== 'README.md' && !index.includes(`(${name})`))).toEqual([])
})

test('the README has at most 100 lines', () => {
  expect(readFileSync(join(root, 'README.md'), 'utf8').trimEnd().split('\n').length).toBeLessThanOrEqual(100)
})

test('the written pages of the manual have at most 60,000 words', () => {
  const written = pagesOfManual().filter((page) => !isGenerated(page))
  const words = written.flatMap((page) => readFileSync(join(root, page), 'utf8').match(/\S+/g))
  expect(words.length).toBeLessThanOrEqual(60_000)
})
