import fc from 'fast-check'
import { expect, test } from 'vitest'
import { isLocalUrl } from '../../src/wire/local-url.js'

test.each(['/', '/orders', '/a?b=//c', '/a\\b', '/a//b', '/a#//b', '/%2F/a', '/bücher'])(
  '%j is local',
  (url) => {
    expect(isLocalUrl(url)).toBe(true)
  },
)

test.each([
  ...['/\t/evil.example', '/\n/evil.example', '/\r/evil.example', '/\t\\evil.example', '~/\t/evil.example'],
  ...['/a\0', '/a\n', '/a\x1f', '/a\x7f', '/a\x85', '/a\x9f'],
  ...['//evil.example', '///evil.example', '/\\evil.example', '\\\\evil.example', '\\/evil.example'],
  ...['~//evil.example', '~/\\evil.example', 'https://evil.example', 'http:evil.example', 'evil.example'],
  ...['javascript:alert(1)', 'data:text/html,a', ' /a', '', undefined, null, 1],
  ...['/.//evil.example', '/a/..//evil.example', '/%2e//evil.example', '/./\\evil.example'],
])('%j is not local', (url) => {
  expect(isLocalUrl(url)).toBe(false)
})

test('a local URL stays on the site, even when it is normalised and read again', () => {
  const site = 'https://site.example'
  const piece = fc.constantFrom('/', '\\', '.', '..', '%2e', '\t', '\n', ' ', '@', ':', '?', '#', 'a')
  const urls = fc.array(piece, { maxLength: 7 }).map((pieces) => `/${pieces.join('')}`)
  fc.assert(
    fc.property(urls.filter(isLocalUrl), (url) => {
      const { origin, pathname } = new URL(url, site)
      expect([origin, new URL(pathname, site).origin]).toEqual([site, site])
    }),
    { seed: 1, numRuns: 3000 },
  )
})
