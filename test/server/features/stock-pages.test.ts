import express from 'express'
import { expect, test } from 'vitest'
import { stockPages } from '../../../src/server/features/stock-pages/table.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { answerIn, authorizeRequest, redeem } from '../../support/oauth.js'
import { password, startServer } from '../../support/server.js'
import { formOf, userAgent } from '../../support/user-agent.js'
import { fillIn, signedInBrowser } from './registration/visitors.js'

const open = { accounts: { registration: 'open' } }

test("the old server's pages lead to the page that does their job, with their query", async () => {
  const server = await startServer(open)
  const browser = await signedInBrowser(server)
  for (const [old, path] of Object.entries({
    '/Manage': '/account',
    '/grants/': '/account',
    '/Identity/Account/Manage': '/account',
    '/Identity/Account/Manage/ChangePassword': '/account/password',
    '/manage/twofactorauthentication': '/account/factors',
    '/Account/ForgotPassword?ui_locales=de': '/account/forgot-password?ui_locales=de',
    '/Identity/Account/ResetPassword?code=Q2ZESjg&userId=7': '/account/forgot-password',
    '/Identity/Account/Register?returnUrl=%2Fgrants': '/account/register?returnUrl=%2Fgrants',
    '/Identity/Account/Logout': '/account/logout',
    '/External/Challenge?scheme=Gone': '/account/login?scheme=Gone',
  })) {
    const { url, status } = await browser.open(old)
    expect.soft([url.pathname + url.search, status], old).toEqual([path, 200])
  }

  const fromOpenTab = await browser.open('/Grants/Revoke', {
    method: 'POST',
    body: formOf({ clientId: 'web' }),
  })
  expect(fromOpenTab.url.pathname).toBe('/account')
  const oneOfEach = new Map([...stockPages].map(([path, name]) => [name, path]))
  for (const path of oneOfEach.values()) expect.soft((await browser.open(path)).status, path).not.toBe(404)
})

test("IdentityServer4's return URL finishes the app's request, from each page that held one", async () => {
  const server = await startServer()
  for (const page of [
    '/Account/Login?ReturnUrl',
    '/Identity/Account/Login?ReturnUrl',
    '/Account/LoginWith2fa?returnurl',
    '/consent?returnUrl',
  ]) {
    const request = authorizeRequest(server)
    const returnUrl = encodeURIComponent(`/connect/authorize/callback?${formOf(request.params)}`)
    const answer = answerIn(
      await fillIn(userAgent(server), `${page}=${returnUrl}`, { username: 'ada', password }),
    )
    expect(await redeem(server, { ...answer, request }), page).toHaveProperty('id_token')
  }
})

test('a return URL may be written as ASP.NET writes it, and still cannot leave the site', async () => {
  const providers = [{ type: 'github', name: 'GitHub', clientId: 'id', clientSecret: 'secret' }]
  const server = await startServer({ providers }, { path: '/auth' })
  for (const [returnUrl, path] of [
    ['~/Manage/Email', '/auth/account/email'],
    [`${server.url}/device`, '/auth/device'],
    [`${new URL(server.url).origin}//elsewhere.example`, '/auth/account'],
    ['https://elsewhere.example/', '/auth/account'],
  ]) {
    const login = `/auth/Identity/Account/Login?${formOf({ ReturnUrl: returnUrl })}`
    const { url, status } = await fillIn(userAgent(server), login, { username: 'ada', password })
    expect.soft([url.pathname, status], returnUrl).toEqual([path, 200])
  }
  const challenge = await fetch(`${server.url}/External/Challenge?scheme=GitHub`, { redirect: 'manual' })
  expect(challenge.headers.get('location')).toBe(`${server.url}/account/login/github?scheme=GitHub`)
  expect((await userAgent(server).open('/Manage')).status).toBe(404)
})

test('a path that never existed stays a 404, which a browser sees as a page', async () => {
  const server = await startServer({ users: [] })
  for (const path of ['/Identity/Account/Nothing', '/Manage/Nothing', '/grants/1', '/Identity']) {
    for (const [accept, type] of [
      ['*/*', 'application/problem+json'],
      ['text/html,*/*;q=0.8', 'text/html'],
    ]) {
      const { status, headers } = await userAgent(server).open(path, { headers: { accept } })
      expect([status, headers.get('content-type')]).toEqual([404, expect.stringContaining(type)])
    }
  }
})

test('an app that mounts the server keeps its own pages of those names', async () => {
  const server = await startServer({ users: [] })
  const app = express()
    .use(server.instance.handler)
    .use((_request, response) => response.status(418).end())
  const url = await serveOnLoopback(app)
  const statusAt = async (path) => (await fetch(url + path, { redirect: 'manual' })).status
  expect(await Promise.all(['/home', '/manage', '/Identity/Account/Login'].map(statusAt))).toEqual([
    418, 418, 302,
  ])
})
