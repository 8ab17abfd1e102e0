import { createHash } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, expect, test } from 'vitest'
import { newPage } from '../support/browser.js'
import { folderWith, start } from '../support/cli.js'
import { bearing } from '../support/gateway.js'
import { serviceTokens } from '../support/oauth.js'
import { freePort } from '../support/ports.js'
import { orders, password, startServer, web } from '../support/server.js'
import { compile, dotnetEnv } from './dotnet/compile.js'

const built = await mkdtemp(join(tmpdir(), 'postern-dotnet-'))
afterAll(() => rm(built, { recursive: true }))
const app = await compile('App', built)

const inRealTime = { clock: { now: Date.now } }
const dotnet = (args, cwd) => start('dotnet', args, { cwd, env: { ...dotnetEnv, HOME: cwd } })

async function startBoth(responseType, grant) {
  const origin = `http://127.0.0.1:${await freePort()}`
  const client = {
    ...web,
    clientSecrets: [{ hash: createHash('sha256').update('k9+Zx/50%=').digest('base64') }],
    allowedGrantTypes: [grant],
    // The handler learnt PKCE in version 3.
    requirePkce: false,
    allowAccessTokensViaBrowser: true,
    redirectUris: [`${origin}/signin-oidc`],
    postLogoutRedirectUris: [`${origin}/signout-callback-oidc`],
    frontChannelLogoutUri: `${origin}/signout-oidc`,
  }
  const server = await startServer({ signing: { algorithm: 'RS256' }, clients: [client, orders] }, inRealTime)
  await dotnet([app, origin, server.issuer, responseType], folderWith()).printed('Application started')
  return { origin, server, callApi: (tokens) => fetch(`${origin}/api`, { headers: bearing(tokens) }) }
}

test.each([
  ['code', 'authorization_code'],
  ['code id_token', 'hybrid'],
  ['code id_token token', 'hybrid'],
  ['id_token token', 'implicit'],
])(
  'OpenIdConnect signs in with %s and out by the front channel, and JwtBearer takes its token',
  async (type, grant) => {
    const { origin, server, callApi } = await startBoth(type, grant)
    const page = await newPage()
    await page.goto(`${origin}/page`)
    await page.fill('#username', 'ada')
    await page.fill('#password', password)
    await page.keyboard.press('Enter')
    await page.waitForURL(`${origin}/page`)
    const { claims, accessToken } = JSON.parse(await page.innerText('body'))
    expect(claims).toMatchObject({ nameidentifier: ['u-ada'], name: ['Ada'] })

    expect(await (await callApi({ access_token: accessToken })).json()).toMatchObject({
      claims: { nameidentifier: ['u-ada'], scope: expect.arrayContaining(['openid', 'products.read']) },
      isEditor: true,
    })

    await page.goto(`${origin}/sign-out`, { waitUntil: 'commit' })
    await page.waitForURL(`${origin}/bye`)
    expect(await page.innerText('body')).toBe('signed out')
    await page.goto(`${origin}/page`)
    expect(page.url()).toContain(`${server.url}/account/login`)
  },
)

test("JwtBearer takes a service's token for its own audience, and no other", async () => {
  const { server, callApi } = await startBoth('code', 'authorization_code')
  const own = await callApi(await serviceTokens(server, { scope: 'products.read' }))
  expect(await own.json()).toMatchObject({ claims: { client_id: ['orders'] }, isEditor: false })
  const other = await callApi(await serviceTokens(server, { scope: 'billing.read' }))
  expect(other.status).toBe(401)
  expect(other.headers.get('www-authenticate')).toContain('audience is invalid')
})
