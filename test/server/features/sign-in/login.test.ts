import { expect, test } from 'vitest'
import { authorizeRequest } from '../../../support/oauth.js'
import { password, startServer, web } from '../../../support/server.js'
import { formOf, userAgent } from '../../../support/user-agent.js'

/** Opens the form, and gives a function that posts it without following the answer. */
async function openForm(server) {
  const browser = userAgent(server)
  const page = await browser.open(`${server.url}/account/login`)
  const fields = { ...Object.fromEntries(page.forms[0].fields), username: 'ada', password }
  const cookie = [...browser.cookies].map((pair) => pair.join('=')).join('; ')
  const send = (changes = {}, headers = {}) =>
    fetch(`${server.url}/account/login`, {
      method: 'POST',
      redirect: 'manual',
      headers: { cookie, ...headers },
      body: formOf({ ...fields, ...changes }),
    })
  return { page, fields, send }
}

function cookieIn({ headers }, name) {
  const [pair, ...attributes] = headers
    .getSetCookie()
    .find((line) => line.includes(`${name}=`))
    .split('; ')
  return [pair.split('=')[0], ...attributes.sort()].join(' ')
}

test('the page allows no script and no frame around it, is not cached, and lets its form end at a client', async () => {
  const { headers } = (await openForm(await startServer())).page
  const policy = headers.get('content-security-policy')
  expect(policy.split('; ')).toEqual(
    expect.arrayContaining(["default-src 'none'", "base-uri 'none'", "frame-ancestors 'none'"]),
  )
  expect(policy).not.toMatch(/unsafe|\*|form-action/)
  expect(Object.fromEntries(headers)).toMatchObject({
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'same-origin',
    'cache-control': expect.stringContaining('no-store'),
  })
})

test.each([
  ['http', undefined, '', '', 'HttpOnly Path=/ SameSite=Lax', 'HttpOnly Path=/ SameSite=Lax'],
  [
    'https',
    'https://id.example',
    '',
    '__Host-',
    'HttpOnly Path=/ SameSite=Lax Secure',
    'HttpOnly Path=/ SameSite=None Secure',
  ],
  [
    'https with a path',
    'https://id.example/auth',
    '/auth',
    '__Secure-',
    'HttpOnly Path=/auth SameSite=Lax Secure',
    'HttpOnly Path=/auth SameSite=None Secure',
  ],
])('cookies, form and redirect follow an issuer on %s', async (_, issuer, path, prefix, form, session) => {
  const server = await startServer(issuer && { issuer }, { path })
  const { page, send } = await openForm(server)
  const answer = await send()
  expect(page.forms[0].action).toBe(`${path}/account/login`)
  expect(page.headers.has('strict-transport-security')).toBe(Boolean(issuer))
  expect([answer.status, answer.headers.get('location')]).toEqual([303, `${server.issuer}/account`])
  expect(cookieIn(page, 'postern.form')).toBe(`${prefix}postern.form ${form}`)
  expect(cookieIn(answer, 'postern.session')).toBe(`${prefix}postern.session ${session}`)
})

test('a form that this browser did not get from this site signs nobody in', async () => {
  const server = await startServer()
  const { send } = await openForm(server)
  for (const [label, changes, headers] of [
    ['no token', { csrf: undefined }],
    ["another browser's token", { csrf: (await openForm(server)).fields.csrf }],
    ['no cookie', {}, { cookie: '' }],
    ['planted cookie as token', { csrf: 'planted' }, { cookie: 'postern.form=planted' }],
    ['another origin', {}, { origin: 'https://evil.example' }],
    ['opaque origin', {}, { origin: 'null' }],
    ['another site', {}, { 'sec-fetch-site': 'cross-site' }],
    ['a sibling domain', {}, { 'sec-fetch-site': 'same-site' }],
  ]) {
    const answer = await send(changes, headers)
    expect.soft(answer.status, label).toBe(403)
    expect.soft(answer.headers.getSetCookie().join(), label).not.toContain('postern.session')
  }
  expect((await send({}, { origin: server.url, 'sec-fetch-site': 'same-origin' })).status).toBe(303)
})

test('a return URL is followed only if it stays on this site', async () => {
  const server = await startServer()
  const { send } = await openForm(server)
  const destination = async (returnUrl) => (await send({ returnUrl })).headers.get('location')
  expect(await destination('/orders?a=//b')).toBe(`${server.url}/orders?a=//b`)
  expect(await destination('/bücher 1')).toBe(`${server.url}/b%C3%BCcher%201`)
  for (const url of [
    ...['\t', '\n', '\r'].map((control) => `/${control}/evil.example/connect/authorize/callback?a=b`),
    ...['//evil.example', '/\\evil.example', '~//evil.example', '/.//evil.example', '/a\r\nSet-Cookie: a=b'],
    ...['https://evil.example', 'javascript:alert(1)', '@evil.example', '.evil.example', ' /a', ''],
  ]) {
    expect.soft(await destination(url), JSON.stringify(url)).toBe(`${server.url}/account`)
  }
  expect((await send({ returnUrl: '/connect/authorize/callback?pending=edited' })).status).toBe(400)
})

test('a refused form comes back with its cause and the name, but never the password', async () => {
  const { page } = await openForm(await startServer())
  for (const [username, typed, cause] of [
    [' ', 'my-guess', 'Enter your username'],
    ['ada', '', 'Enter your password'],
    ['ada', 'my-guess', 'Wrong username or password'],
    ['ada', 'my-guess'.padEnd(1025), '1024 characters'],
  ]) {
    const { status, text, forms } = await page.submit({ username, password: typed })
    expect.soft([status, Object.fromEntries(forms[0].fields).username], cause).toEqual([400, username])
    expect.soft(text).toContain(cause)
    expect.soft(text).not.toContain('my-guess')
  }
})

test('markup stays text, wherever it comes from', async () => {
  const markup = '"><img src=x onerror=alert(1)>'
  const server = await startServer({
    clients: [{ ...web, clientName: markup }],
    users: [{ username: markup, password }],
  })
  const { open } = userAgent(server)
  const hinted = await open(authorizeRequest(server, { login_hint: markup }).url)
  for (const { text } of [
    hinted,
    await hinted.submit({ username: markup, password: 'wrong' }),
    await open(`/account/login?${formOf({ returnUrl: `/${markup}` })}`),
    await open(authorizeRequest(server, { response_mode: 'form_post', scope: markup, state: markup }).url),
    await (await open('/account/login')).submit({ username: markup, password }),
  ]) {
    expect.soft(text).toContain('&quot;>&lt;img')
    expect.soft(text).not.toContain('<img src=x')
  }
})

test('a hinted name that the user has cleared is asked for again', async () => {
  const server = await startServer()
  const page = await userAgent(server).open(authorizeRequest(server, { login_hint: 'ada' }).url)
  expect((await page.submit({ username: '', password })).text).toContain('Enter your username')
})
