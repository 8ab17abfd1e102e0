import { text } from 'node:stream/consumers'
import { decodeJwt } from 'jose'
import { Secret, TOTP } from 'otpauth'
import { expect, onTestFinished, test } from 'vitest'
import { newPage } from '../../support/browser.js'
import { folderWith } from '../../support/cli.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { authorizeRequest, redeem, refresh } from '../../support/oauth.js'
import { password } from '../../support/server.js'
import { hashed, startIdentityServer } from './host.js'

const authenticatorKey = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP'

// The comparison and the move are only worth something if the fixture is a server that works.
test.each([
  { aspNetIdentity: true, cookie: '.AspNetCore.Identity.Application' },
  { aspNetIdentity: false, cookie: 'idsrv' },
])('a browser signs in to IdentityServer4 with the cookie $cookie, and out after a restart', async (mode) => {
  const heard = new Map()
  const app = await serveOnLoopback(async (request, response) => {
    const { pathname, search } = new URL(request.url, app)
    heard.set(pathname, Object.fromEntries(new URLSearchParams(search || (await text(request)))))
    response.end('the app')
  })
  let server = await startIdentityServer(folderWith(), {
    aspNetIdentity: mode.aspNetIdentity,
    users: [{ id: 'u-ada', userName: 'ada', password, authenticatorKey }],
    clients: [
      {
        clientId: 'web',
        clientSecrets: [hashed('web-secret')],
        allowedGrantTypes: ['authorization_code'],
        allowedScopes: ['openid'],
        allowOfflineAccess: true,
        redirectUris: [`${app}/callback`],
        postLogoutRedirectUris: [`${app}/bye`],
        frontChannelLogoutUri: `${app}/front`,
        backChannelLogoutUri: `${app}/back`,
      },
    ],
  })
  onTestFinished(() => server.stop())

  const page = await newPage()
  const request = authorizeRequest(server, {
    redirect_uri: `${app}/callback`,
    scope: 'openid offline_access',
  })
  await page.goto(request.url)
  await page.getByLabel('Username').fill('ada')
  await page.getByLabel('Password').fill(password)
  await page.getByRole('button', { name: 'Login' }).click()
  if (mode.aspNetIdentity) {
    await page
      .getByLabel('Authenticator code')
      .fill(TOTP.generate({ secret: Secret.fromBase32(authenticatorKey) }))
    await page.getByRole('button', { name: 'Login' }).click()
  }
  await page.getByRole('button', { name: 'Yes, allow' }).click()
  await page.waitForURL(`${app}/callback?*`)
  const tokens = await redeem(server, { code: heard.get('/callback').code, request })
  const { sub, sid, amr } = decodeJwt(tokens.id_token)
  expect({ sub, amr }).toEqual({ sub: 'u-ada', amr: [mode.aspNetIdentity ? 'mfa' : 'pwd'] })
  expect((await page.context().cookies()).map(({ name }) => name)).toContain(mode.cookie)

  await server.stop()
  server = await server.startAgain()
  expect(await refresh(server, tokens)).toHaveProperty('access_token')

  const query = new URLSearchParams({
    id_token_hint: tokens.id_token,
    post_logout_redirect_uri: `${app}/bye`,
  })
  await page.goto(`${server.url}/connect/endsession?${query}`, { waitUntil: 'commit' })
  await page.waitForURL(`${app}/bye`)
  expect(heard.get('/front')).toEqual({ sid, iss: server.url })
  expect(decodeJwt(heard.get('/back').logout_token)).toMatchObject({ sub, sid })
})
