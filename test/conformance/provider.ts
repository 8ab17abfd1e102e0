import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createLocalJWKSet, jwtVerify } from 'jose'
import { createServer } from 'postern'
import { movableClock } from '../support/clock.js'
import { masterKey } from '../support/database.js'
import { freePort } from '../support/ports.js'
import { password, redirectUri } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

export const farewell = 'https://app.example/signed-out'
export const frontChannelLogoutUri = 'https://app.example/front-channel'

/** What each scope releases of the one user (OIDC Core §5.4). */
export const released = {
  profile: { name: 'Ada Byron', given_name: 'Ada', family_name: 'Byron' },
  email: { email: 'ada@example.com', email_verified: true },
  address: { address: { locality: 'Tromsø', country: 'NO' } },
  phone: { phone_number: '+47 555 01 234', phone_number_verified: true },
}

const client = (clientId, grant, more = {}) => ({
  clientId,
  clientSecrets: [`${clientId}-secret`],
  allowedGrantTypes: [grant],
  allowedScopes: ['openid', ...Object.keys(released)],
  redirectUris: [redirectUri],
  postLogoutRedirectUris: [farewell],
  allowOfflineAccess: true,
  // The plans send no challenge, but for the one test of PKCE.
  requirePkce: false,
  allowAccessTokensViaBrowser: grant !== 'authorization_code',
  ...more,
})

/** One server for all plans, with the default signing algorithm and a client for each profile. */
export async function startProvider(backChannelLogoutUri) {
  const [port, folder] = [await freePort(), await mkdtemp(join(tmpdir(), 'postern-'))]
  const url = `http://127.0.0.1:${port}`
  const clock = movableClock()
  const logs = []
  const instance = await createServer({
    issuer: url,
    listen: { port },
    database: join(folder, 'postern.db'),
    masterKey,
    clock: clock.now,
    log: { destination: { write: (line) => logs.push(JSON.parse(line)) } },
    clients: [
      client('basic', 'authorization_code'),
      client('implicit', 'implicit'),
      client('hybrid', 'hybrid'),
      client('second', 'authorization_code'),
      client('front-channel', 'authorization_code', { frontChannelLogoutUri }),
      client('back-channel', 'authorization_code', { backChannelLogoutUri }),
    ],
    users: [
      {
        id: 'u-ada',
        username: 'ada',
        email: released.email.email,
        emailConfirmed: true,
        password,
        claims: { ...released.profile, ...released.address, ...released.phone },
      },
    ],
  })
  await instance.listen()

  const metadata = await (await fetch(`${url}/.well-known/openid-configuration`)).json()
  const jwks = await (await fetch(metadata.jwks_uri)).json()
  const keys = createLocalJWKSet(jwks)
  return {
    url,
    clock,
    metadata,
    jwks,
    /** For the tests that do not need a browser without a session. */
    browser: userAgent({ url }),
    lastReason: () => logs.findLast((line) => line.reason)?.reason,
    verify: (token, rules) =>
      jwtVerify(token, keys, {
        issuer: url,
        algorithms: ['RS256'],
        currentDate: new Date(clock.now()),
        ...rules,
      }),
    async close() {
      await instance.close()
      await rm(folder, { recursive: true, force: true })
    },
  }
}
