import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { pageNames } from '../../../src/server/config/schema/pages.js'
import { authorizeRequest, signIn } from '../../support/oauth.js'
import { password, standardConfig, startServer } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'

const start = (changes) => startServer({ users: [standardConfig.users[0]], ...changes })
const languageOf = ({ text }) => /<html lang="(\w+)"/.exec(text)[1]

test('the language is the first known of ui_locales, then of Accept-Language, then English', async () => {
  const server = await start({ users: [] })
  for (const [ui_locales, accepted, expected] of [
    [undefined, 'de-CH', 'de'],
    [undefined, 'fr, en;q=0.4, DE;q=0.8', 'de'],
    [undefined, 'de;q=0, fr', 'en'],
    [undefined, ';;q=x,*,constructor', 'en'],
    ['fr de-AT en', 'en', 'de'],
    ['en', 'de', 'en'],
    ['fr', 'de', 'de'],
  ]) {
    const { url } = await userAgent(server).open(authorizeRequest(server, { ui_locales }).url)
    const page = await userAgent(server).open(url, { headers: { 'accept-language': accepted } })
    expect.soft(languageOf(page), `${ui_locales} / ${accepted}`).toBe(expected)
  }
})

test('a language that a link asks for lasts through sign-in, links and forms', async () => {
  const server = await start()
  const browser = userAgent(server)
  const login = await browser.open('/account?ui_locales=de')
  const account = await login.submit({ username: 'ada', password })
  const form = await browser.open(/href="(\/account\/password[^"]*)"/.exec(account.text)[1])
  const refused = await form.submit({ newPassword: 'zq-7 kx' })
  expect([login, account, form, refused].map(languageOf)).toEqual(['de', 'de', 'de', 'de'])
  expect(refused.text).toContain('mindestens 12 Zeichen')
})

test('the name and the logo are shown as text, and the policy lets the logo load', async () => {
  const branding = { name: 'North <Shop>', logo: 'https://cdn.example/logo.svg', color: '#ffd400' }
  const server = await start({ users: [], branding })
  const { text, headers } = await userAgent(server).open('/account/login')
  expect(text).toContain('<title>Sign in · North &lt;Shop>')
  expect(text).toContain('<img src="https://cdn.example/logo.svg"')
  expect(headers.get('content-security-policy')).toContain("img-src 'self' data: https://cdn.example;")
  const styles = await userAgent(server).open(/rel="stylesheet" href="([^"]+)"/.exec(text)[1])
  expect(styles.text).toContain('--button: #ffd400;\n  --on-button: #000000')
})

test('a replaced sign-in page signs in, under the standard policy', async () => {
  const login = ({ data, escapeHtml }) => {
    const hidden = Object.entries(data.hidden).map(
      ([name, value]) =>
        `<input type="hidden" name="${name}" value="${escapeHtml(value).replaceAll('&#38;', '&amp;')}">`,
    )
    return `<h1>Ours</h1><form action="${data.action}">${hidden.join('')}</form><p>${escapeHtml(data.username)}</p>`
  }
  const server = await start({ pages: { login } })
  const page = await userAgent(server).open(authorizeRequest(server, { login_hint: `<'">` }).url)
  expect(page.text).toMatch(/^<h1>Ours.*<p>&#60;&#39;&#34;&#62;<\/p>$/)
  expect(page.headers.get('content-security-policy')).toContain("default-src 'none'")
  expect(await signIn(server)).toHaveProperty('code')
})

test("a hook's data is a plain copy, without the user's hash", async () => {
  const seen = {}
  const names = ['account', 'profile', 'changePassword', 'devices', 'personalData', 'deleteAccount']
  const watch =
    (name) =>
    ({ data }) => {
      seen[name] = structuredClone(data)
      data.fields?.pop()
    }
  const server = await start({
    accounts: { fields: [{ name: 'nickname' }] },
    pages: Object.fromEntries(names.map((name) => [name, watch(name)])),
  })
  const { browser } = await signIn(server)
  for (const path of ['', '/profile', '/profile', '/password', '/devices', '/data', '/delete'])
    expect((await browser.open(`/account${path}`)).text).toContain('<main>')

  expect(Object.keys(seen)).toEqual(names)
  expect(seen.profile.fields).toHaveLength(1)
  expect(JSON.stringify(seen)).not.toContain('argon2')
})

test('a hook may set its own policy, and one that fails leaves the standard page', async () => {
  let login = ({ content, contentSecurityPolicy }) => ({
    html: content,
    contentSecurityPolicy: `${contentSecurityPolicy}; font-src https://cdn.example`,
  })
  const server = await start({ users: [], pages: { login: (page) => login(page) } })
  const open = () => userAgent(server).open('/account/login')
  expect((await open()).headers.get('content-security-policy')).toMatch(/^default-src.*cdn\.example$/)

  for (login of [
    () => JSON.parse('{'),
    async () => JSON.parse('{'),
    () => 42,
    () => ({ html: '', contentSecurityPolicy: 'a\r\nset-cookie: b' }),
  ]) {
    server.logs.length = 0
    expect(await open()).toMatchObject({ status: 200, text: expect.stringContaining('<main>') })
    expect(server.logs).toContainEqual(
      expect.objectContaining({ msg: 'the pages hook failed', page: 'login' }),
    )
  }
})

test('the manual names every page that can be replaced', () => {
  const manual = readFileSync(new URL('../../../docs/reference/config.md', import.meta.url), 'utf8')
  expect(pageNames.filter((name) => !manual.includes(`\`pages.${name}\``))).toEqual([])
})
