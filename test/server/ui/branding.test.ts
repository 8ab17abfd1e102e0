import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { loadConfig } from 'postern'
import { expect, test } from 'vitest'
import { stylesheetOf } from '../../../src/server/ui/brand-files.js'
import { folderWith } from '../../support/cli.js'
import { startServer } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'
import { fileWith, findingsAbout, logo, settingsWith } from './files.js'

test('the logo and the stylesheet are served from their files, and only their current version is cached', async () => {
  const css = 'h1::after { content: "→" }'
  const stylesheet = fileWith('brand.css', Buffer.from(`\ufeff${css}`, 'utf16le'))
  const server = await startServer({ users: [], branding: { logo, stylesheet } }, { path: '/id' })
  const page = await userAgent(server).open(`${server.url}/account/login`)
  const linked = (pattern) => fetch(new URL(pattern.exec(page.text)[1], server.url))
  expect(page.headers.get('content-security-policy')).toContain(
    "img-src 'self' data:; font-src 'self' data:;",
  )

  const image = await linked(/<img src="(\/id\/assets\/logo[^"]+)"/)
  expect(await image.text()).toBe(readFileSync(logo, 'utf8'))
  expect(Object.fromEntries(image.headers)).toMatchObject({
    'content-type': 'image/svg+xml',
    'cache-control': expect.stringContaining('immutable'),
    'content-security-policy': expect.stringContaining('sandbox'),
  })
  const styles = await (await linked(/rel="stylesheet" href="([^"]+)"/)).text()
  expect(styles).toContain('--accent')
  expect(styles.endsWith(`\n${css}`)).toBe(true)

  const other = await fetch(`${server.url}/assets/postern.css?v=of-another-node`)
  expect(other.headers.get('cache-control')).toBe('no-cache')
})

test('a changed stylesheet gets a new URL', () => {
  const versionOf = (css) => stylesheetOf({ stylesheet: fileWith('brand.css', css) }).version
  expect(versionOf('a {}')).toBe(versionOf('a {}'))
  expect(versionOf('a {}')).not.toBe(versionOf('b {}'))
})

test('paths are relative to the config, and a URL stays one', async () => {
  const folder = folderWith({
    'postern.config.yaml': `issuer: https://id.example
branding: { logo: logo.png, stylesheet: ./brand.css }
languages: { fr: fr.json }
mail: { templates: ./mail }`,
  })
  expect(await loadConfig(join(folder, 'postern.config.yaml'))).toMatchObject({
    branding: { logo: join(folder, 'logo.png'), stylesheet: join(folder, 'brand.css') },
    languages: { fr: join(folder, 'fr.json') },
    mail: { templates: join(folder, 'mail') },
  })
  const url = 'https://cdn.example/logo'
  expect(settingsWith({ branding: { logo: url } }).branding.logo).toBe(url)
  expect(() => settingsWith({ branding: { logo: 'ftp://cdn.example/logo' } })).toThrow(
    'http or https URL, or a file',
  )
})

test('a file that cannot be used stops the start', async () => {
  const branding = { stylesheet: join(folderWith(), 'brand.css') }
  await expect(startServer({ users: [], branding })).rejects.toThrow(/brand\.css.*does not exist/)
})

test.each([
  ['logo', 'a web page', '<html><svg xmlns="http://www.w3.org/2000/svg"/></html>', 'is not an image'],
  ['logo', 'SVG that no browser shows', '<svg viewBox="0 0 1 1"/>', 'xmlns'],
  ['logo', 'too large', Buffer.alloc(2 ** 20 + 1), 'limit of 1 MB'],
  ['stylesheet', 'too large', ' '.repeat(2 ** 20 + 1), 'limit of 1 MB'],
  ['stylesheet', 'in a code page', Buffer.from('/* é */', 'latin1'), 'Save the file as UTF-8'],
])('the doctor reports a %s that is %s', async (key, _, content, message) => {
  expect(await findingsAbout({ branding: { [key]: fileWith('file', content) } })).toMatchObject([
    { code: 'file-unusable', subject: `branding.${key}`, message: expect.stringContaining(message) },
  ])
})

test.each([
  ['@import "fonts.css";', ['stylesheet-blocked']],
  ['body { background: url( "https://cdn.example/a.png") }', ['stylesheet-blocked']],
  ['body { background: url(./a.png) }', ['stylesheet-blocked']],
  ['/* @import */ body { background: url( "data:image/png;base64,AA"), url(/a.png) }', []],
])('the doctor knows whether the pages load all of %s', async (css, codes) => {
  const findings = await findingsAbout({ branding: { stylesheet: fileWith('brand.css', css) } })
  expect(findings.map(({ code }) => code)).toEqual(codes)
})
