import express from 'express'
import { protect } from 'postern/express'
import { createGuard } from 'postern/guard'
import { webLogin } from 'postern/web'
import { expect, onTestFinished, test } from 'vitest'
import { signedInBrowser } from '../server/features/registration/visitors.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { userTokens } from '../support/oauth.js'
import { startEntra } from '../support/providers/entra.js'
import { startGitHub } from '../support/providers/github.js'
import { claimsThrough, linkLogin, providerToken, startWith } from '../support/providers/journey.js'
import { standardConfig, startServer, web } from '../support/server.js'
import { visitor } from '../web/visitor.js'

test("one account has several logins, and a permitted client gets each one's current token", async () => {
  const calendar = {
    ...web,
    clientId: 'calendar',
    clientSecrets: ['calendar-secret'],
    allowedScopes: ['IdentityServerApi'],
  }
  const [server, entra, github] = await startWith(
    [[startEntra, { scopes: ['User.ReadBasic.All'], offlineAccess: true }], startGitHub],
    { users: standardConfig.users, client: { allowedProviderTokens: ['entra', 'github'] } },
  )
  await server.restart({ clients: [...server.config.clients, calendar] })

  const browser = await signedInBrowser(server)
  for (const name of ['entra', 'github']) {
    await linkLogin(browser, name)
    expect((await claimsThrough(server, name)).sub).toBe('u-ada')
  }

  // By now the token that Entra ID gave at sign-in has expired.
  server.clock.advance(2 * 3600)
  const tokensOf = (client_id) =>
    userTokens(server, 'ada', { client_id, scope: 'IdentityServerApi' }, browser)
  async function call(name, url) {
    const { access_token } = (await providerToken(server, await tokensOf('web'), name)).body
    return (await fetch(url, { headers: { authorization: `Bearer ${access_token}` } })).json()
  }
  expect((await call('entra', `${entra.url}/v1.0/users`)).value).toHaveLength(2)
  expect(entra.refreshes()).toBe(1)
  expect(await call('github', `${github.url}/user`)).toMatchObject({ login: 'mia' })
  expect((await providerToken(server, await tokensOf('calendar'), 'entra')).status).toBe(403)
})

test('an app holds two sign-ins at once, each with its own tokens', async () => {
  const app = express()
  const baseUrl = await serveOnLoopback(app)
  async function loginNamed(name, foreign) {
    const { issuer } = await startServer({
      clients: [{ ...web, redirectUris: [`${baseUrl}/signin-${name}`] }],
    })
    const login = webLogin({
      name,
      foreign,
      authority: issuer,
      clientId: 'web',
      clientSecret: 'web-secret',
      baseUrl,
    })
    return { issuer, login }
  }
  const [work, home] = [await loginNamed('work'), await loginNamed('home', {})]
  const guard = createGuard({ schemes: [work.login, home.login] })
  onTestFinished(() => guard.close())
  app.use(protect(guard), (_request, response) => response.end())

  const browser = visitor(baseUrl, work.issuer)
  await browser.signIn('/auth/work/login', { username: 'ada' })
  await browser.signIn('/auth/home/login', { username: 'bo' })

  async function subjectAt({ issuer, login }) {
    const { accessToken } = await login.session(
      new Request(baseUrl, { headers: { cookie: browser.cookie() } }),
    )
    const headers = { authorization: `Bearer ${accessToken}` }
    return (await (await fetch(`${issuer}/connect/userinfo`, { headers })).json()).sub
  }
  expect([await subjectAt(work), await subjectAt(home)]).toEqual(['u-ada', 'u-bo'])
})
