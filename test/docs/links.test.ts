import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from './typecheck.js'

const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
)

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

test('the README leads to every page', () => {
  const readme = proseOf(join(root, 'README.md'))
  expect(pages.filter((name) => name !== 'README.md' && !readme.includes(`(${name})`))).toEqual([])
})
