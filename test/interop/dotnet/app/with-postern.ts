import { createHash } from 'node:crypto'
import { onTestFinished } from 'vitest'
import { newPage } from '../../../support/browser.js'
import { orders, password, startServer, web } from '../../../support/server.js'
import { planApp, sessionShown, startApp } from './start.js'

/** It holds every character that a form or a Basic header encodes in a way of its own. */
export const clientSecret = 'k9+Zx/50%='

/**
 * Starts postern and the app, until the test ends. `client` changes the app's client, and `config` the rest of the
 * server's config. The other options are those of `startApp`. As functions, `client` is given the app's URLs, and
 * `bearer` the server's.
 */
export async function startBoth({ client = {}, config = {}, oidc, bearer, assertion, path } = {}) {
  const plan = await planApp()
  const registered = {
    ...web,
    clientSecrets: [{ hash: createHash('sha256').update(clientSecret).digest('base64') }],
    redirectUris: [plan.redirectUri],
    postLogoutRedirectUris: [plan.postLogoutRedirectUri],
    frontChannelLogoutUri: plan.frontChannelLogoutUri,
    ...(typeof client === 'function' ? client(plan) : client),
  }
  const server = await startServer(
    { signing: { algorithm: 'RS256' }, ...config, clients: [registered, ...(config.clients ?? [orders])] },
    { clock: { now: Date.now }, path },
  )
  const app = await startApp(plan, {
    authority: server.issuer,
    oidc: { ClientSecret: clientSecret, Scope: ['products.read'], ...oidc },
    bearer: { Audience: 'products', ...(typeof bearer === 'function' ? bearer(server.issuer) : bearer) },
    assertion,
  })
  onTestFinished(() => app.stop('SIGKILL'))
  return { server, app }
}

/** Types Ada's password at the server: in `atLogin`, or else in a new browser that has opened the app. */
export async function typePassword(app, atLogin = undefined) {
  const page = atLogin ?? (await newPage())
  if (!atLogin) await page.goto(`${app.url}/page`)
  if (page.url().startsWith(app.url))
    throw new Error(`The app sent nobody away: ${await page.innerText('body')}`)
  await page.fill('#username', 'ada')
  await page.fill('#password', password)
  await page.keyboard.press('Enter')
  return page
}

export async function signInTo(app) {
  const page = await typePassword(app)
  return { page, ...(await sessionShown(page, app)) }
}

/** Follows one of the app's ways to sign out, and gives what its home page says afterwards. */
export async function signOutOf(app, page, route = '/sign-out') {
  await page.goto(app.url + route, { waitUntil: 'commit' })
  await page.waitForURL(`${app.url}/`)
  return page.innerText('body')
}
