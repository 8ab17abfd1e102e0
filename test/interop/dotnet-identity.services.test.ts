import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { TOTP } from 'otpauth'
import { expect, onTestFinished, test } from 'vitest'
import { query } from '../server/store/raw-database.js'
import { newPage } from '../support/browser.js'
import { folderWith, postern } from '../support/cli.js'
import { buildDotnet, startDotnet } from '../support/dotnet.js'
import { answerIn, authorizeRequest, redeem, userinfo } from '../support/oauth.js'
import { startServer } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

await buildDotnet('identity')
const oldPassword = 'Grüß-1😀'

/** Starts the old app with its accounts made, and postern on the same host name. */
async function startBoth(host, { serverDomain, accounts } = {}) {
  const cwd = folderWith()
  const app = await startDotnet('identity', { cwd, env: serverDomain && { ServerDomain: serverDomain } })
  onTestFinished(() => app.stop())
  const params = new URLSearchParams({ password: oldPassword })
  const made = await (await fetch(`${app.url}/accounts?${params}`, { method: 'POST' })).json()

  const server = await startServer(
    (origin) => ({ issuer: origin.replace('127.0.0.1', host), allowHttp: true, accounts }),
    {
      clock: { now: Date.now },
    },
  )
  async function runImport(changes = {}) {
    const { issuer, database, masterKey, signing } = server.config
    const config = { issuer, database, masterKey, signing, allowHttp: true, accounts, ...changes }
    await writeFile(join(cwd, 'postern.config.json'), JSON.stringify(config))
    const { code, stdout } = await postern(['import', 'identity.db'], { cwd })
    expect(code).toBe(0)
    return stdout
  }
  return { ...made, appUrl: app.url.replace('127.0.0.1', host), server, runImport }
}

/** Chromium with a virtual authenticator, which makes and uses passkeys at the old app as its own script would. */
async function browserAt(appUrl) {
  const page = await newPage()
  const devtools = await page.context().newCDPSession(page)
  await devtools.send('WebAuthn.enable')
  const traits = { hasResidentKey: true, hasUserVerification: true, isUserVerified: true }
  await devtools.send('WebAuthn.addVirtualAuthenticator', {
    options: { protocol: 'ctap2', transport: 'internal', ...traits },
  })

  async function ceremony(path, verb) {
    await page.goto(appUrl)
    return page.evaluate(
      async ({ path, verb }) => {
        const post = (url, body) =>
          fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })
        const parse = verb === 'create' ? 'parseCreationOptionsFromJSON' : 'parseRequestOptionsFromJSON'
        const publicKey = PublicKeyCredential[parse](await (await post(`${path}/options`)).json())
        const credential = await navigator.credentials[verb]({ publicKey })
        return (await post(path, JSON.stringify(credential))).text()
      },
      { path, verb },
    )
  }

  return {
    page,
    addPasskey: (username) => ceremony(`/passkeys/${username}`, 'create'),
    signInAtApp: () => ceremony('/sign-in', 'get'),
    press: (name) => page.getByRole('button', { name, exact: true }).click(),
    async openFactors({ issuer }) {
      await page.context().clearCookies()
      await page.goto(`${issuer}/account/factors`)
    },
  }
}

test('passwords, roles, claims, lockouts, authenticator keys and recovery codes work after an import', async () => {
  const { server, runImport, miaId, authenticatorKey, recoveryCodes } = await startBoth('127.0.0.1')
  expect(await runImport()).not.toMatch(/^(?:skipped|dropped)/m)

  async function signIn(username, code) {
    const request = authorizeRequest(server, { scope: 'openid profile roles' })
    const next = await (await userAgent(server).open(request.url)).submit({ username, password: oldPassword })
    const last = code ? await next.submit({ code }) : next
    if (!last.location) return undefined
    return (await userinfo(server, await redeem(server, { ...answerIn(last), request }))).body
  }
  expect(await signIn('mia')).toMatchObject({ sub: miaId, role: 'Auditor', given_name: 'Mía, "M"' })
  expect(await signIn('veteran')).toMatchObject({ preferred_username: 'veteran' })
  expect(await signIn('locked')).toBeUndefined()
  expect(await signIn('noor')).toBeUndefined()
  for (const code of [new TOTP({ secret: authenticatorKey }).generate(), recoveryCodes[0]]) {
    expect(await signIn('noor', code)).toMatchObject({ preferred_username: 'noor' })
  }
})

test('a passkey that Identity took signs in, alone and after the password, until it is removed here', async () => {
  const { server, appUrl, runImport, piaId } = await startBoth('localhost')
  const { page, addPasskey, signInAtApp, openFactors, press } = await browserAt(appUrl)
  const stored = () => query(server.config.database, 'select user_id, counter from passkeys')
  expect(await addPasskey('pia')).toBe('Succeeded')
  expect(await runImport()).toContain('a user has a passkey')

  // The old app is still in use between a rehearsal and the move.
  expect(await signInAtApp()).toBe('Succeeded')
  await runImport()
  expect(await stored()).toEqual([{ user_id: piaId, counter: 2 }])

  await openFactors(server)
  await press('Sign in with a passkey')
  await page.getByText('Old laptop').first().waitFor()

  await openFactors(server)
  await page.getByLabel('Username or email').fill('pia')
  await page.getByLabel('Password').fill(oldPassword)
  await press('Sign in')
  await press('Use a passkey')
  await page.getByText('Old laptop').first().waitFor()
  await runImport()
  expect(await stored()).toEqual([{ user_id: piaId, counter: 4 }])

  await press('Remove Old laptop')
  await page.getByRole('button', { name: /^Remove/ }).click()
  await expect.poll(stored).toEqual([])
  await runImport()
  expect(await stored()).toEqual([])
})

test("a passkey for Identity's ServerDomain signs in once accounts.passkeyDomain names that domain", async () => {
  const serverDomain = 'shop.localhost'
  const accounts = { passkeyDomain: serverDomain }
  const { server, appUrl, runImport } = await startBoth('id.shop.localhost', { serverDomain, accounts })
  const { page, addPasskey, openFactors, press } = await browserAt(appUrl)
  expect(await addPasskey('pia')).toBe('Succeeded')

  expect(await runImport({ accounts: {} })).toContain(
    'a passkey belongs to "shop.localhost", not to "id.shop.localhost". Set accounts.passkeyDomain to it',
  )
  await runImport()
  await openFactors(server)
  await press('Sign in with a passkey')
  await page.getByText('Old laptop').first().waitFor()
})
