import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { decodeJwt } from 'jose'
import { afterAll, expect, test } from 'vitest'
import {
  applicationName,
  importMia,
  keyXml,
  oldCookie,
} from '../server/features/aspnet-cookies/old-server.js'
import { projectRoot } from '../support/cli.js'
import { movableClock } from '../support/clock.js'
import { runDotnet } from '../support/dotnet.js'
import { redeem, signIn } from '../support/oauth.js'
import { startServer } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'postern-')))
afterAll(() => rmSync(folder, { recursive: true, force: true }))

// The fixture also reads a cookie that the other tests' writer has made, with that writer's key.
mkdirSync(join(folder, 'written'))
const deserializer =
  'Microsoft.AspNetCore.DataProtection.AuthenticatedEncryption.ConfigurationModel.$&, Microsoft.AspNetCore.DataProtection'
writeFileSync(join(folder, 'written/key.xml'), keyXml().replace(/\w+Deserializer/, deserializer))
const written = oldCookie({ clock: movableClock() })
const cookies = JSON.parse(await runDotnet('cookies', { cwd: folder, args: [written] }))

/** Gives the claims of the ID token that a case's cookies get, or else the reason in the log. */
async function outcomeOf(name, { keyRing = name, ...changes } = {}) {
  const aspNetCookies = { keyRing: join(folder, keyRing), applicationName, until: '2100-01-01', ...changes }
  const server = await startServer({ aspNetCookies, users: [] })
  await importMia(server)
  const browser = userAgent(server)
  for (const cookie of cookies[name]) browser.cookies.set(...cookie)
  const answer = await signIn(server, 'mia', { prompt: 'none' }, browser)
  if (answer.code) return decodeJwt((await redeem(server, answer)).id_token)
  return server.logs.find((line) => line.aspNetCookie).aspNetCookie
}

test.each([
  ['plain', {}],
  ['chunked', {}],
  ['unusual', {}],
  ['renamed', { cookieName: 'acme.auth' }],
  ['content-root', { applicationName: folder }],
])("ASP.NET Core's %s cookie signs its user in", async (name, changes) => {
  expect(await outcomeOf(name, changes)).toMatchObject({ sub: 'id-mia', sid: name, amr: ['pwd'] })
  expect(cookies[name].length > 1).toBe(name === 'chunked')
})

test.each([
  ['content-root', 'check "applicationName"'],
  ['ticket-store', 'kept its tickets in a store'],
  ['revoked', 'is revoked'],
  ['all-revoked', 'is revoked'],
])('its %s cookie is refused with "%s"', async (name, reason) => {
  expect(await outcomeOf(name)).toContain(reason)
})

test('keys with other algorithms stop the start', async () => {
  await expect(outcomeOf('gcm')).rejects.toThrow('uses "AES_256_GCM", and only')
})

test('encrypted keys stop the start, and work once they are exported as the docs show', async () => {
  await expect(outcomeOf('certificate')).rejects.toThrow('is encrypted with a certificate. Export the keys')
  expect(await outcomeOf('certificate', { keyRing: 'exported.xml' })).toMatchObject({ sub: 'id-mia' })

  const read = (file) => readFileSync(join(projectRoot, file), 'utf8')
  const [, shown] = /```csharp\n(.+?)```/s.exec(read('docs/guides/dotnet/keep-users-signed-in.md'))
  expect(read('test/interop/dotnet/cookies/Program.cs')).toContain(shown)
})

test('ASP.NET Core reads the cookies that the other tests write', () => {
  expect(cookies.written).toEqual({ sub: 'id-mia', sid: 'old-sid' })
})
