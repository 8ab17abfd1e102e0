import { authorizationCode, createClient, fileTokenStore } from 'postern/client'
import { expect, test } from 'vitest'
import { folderWith } from '../support/cli.js'
import { password, startServer } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'
import { whoAmIApi } from '../support/who-am-i.js'

const desktop = {
  clientId: 'desktop',
  requireClientSecret: false,
  allowedGrantTypes: ['authorization_code'],
  redirectUris: ['http://127.0.0.1/callback'],
  allowedScopes: ['openid', 'products.read'],
  allowOfflineAccess: true,
}

test('a desktop app signs in through the browser once, and then silently until its grant ends', async () => {
  const server = await startServer({ clients: [desktop] })
  const { issuer: authority, clock } = server
  const baseUrl = await whoAmIApi(authority, { clock: clock.now })
  const folder = folderWith()
  let signIns = 0

  async function open(url) {
    signIns += 1
    const page = await userAgent(server).open(url)
    await fetch((await page.submit({ username: 'ada', password })).location)
  }
  const scope = 'openid products.read offline_access'
  const launch = () =>
    authorizationCode({
      authority,
      clientId: 'desktop',
      scope,
      store: fileTokenStore(folder),
      open,
      clock: clock.now,
    })
  async function run() {
    const { body } = await createClient({ baseUrl, auth: launch() }).get('/')
    return [body.subject, signIns]
  }

  expect(await run()).toEqual(['u-ada', 1])
  expect(await run()).toEqual(['u-ada', 1])

  // Two windows wake together, with one refresh token between them.
  clock.advance(86_400)
  expect(await Promise.all([run(), run()])).toEqual(Array(2).fill(['u-ada', 1]))
  clock.advance(86_400)
  expect(await run()).toEqual(['u-ada', 1])

  clock.advance(60 * 86_400)
  expect(await run()).toEqual(['u-ada', 2])
  await launch().signOut()
  expect(await run()).toEqual(['u-ada', 3])
})
