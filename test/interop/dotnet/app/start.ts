import { buildDotnet, startDotnet } from '../../../support/dotnet.js'
import { freePort } from '../../../support/ports.js'

// A first build can outlast a test, so it is made while the test file loads.
await buildDotnet('app')

/** `{ Oidc: { Scope: ['a'] } }` becomes `--Oidc:Scope:0=a`. */
const argumentsFor = (value, path = []) =>
  typeof value === 'object'
    ? Object.entries(value).flatMap(([key, item]) => argumentsFor(item, [...path, key]))
    : value === undefined
      ? []
      : [`--${path.join(':')}=${value}`]

/** The app's origin and the URLs of its client, which the server must know before the app starts. */
export async function planApp() {
  const port = await freePort()
  const url = `http://127.0.0.1:${port}`
  return {
    port,
    url,
    redirectUri: `${url}/signin-oidc`,
    postLogoutRedirectUri: `${url}/signout-callback-oidc`,
    frontChannelLogoutUri: `${url}/signout-oidc`,
    backChannelLogoutUri: `${url}/backchannel-logout`,
  }
}

/**
 * Starts the app of this folder, whose routes are in Program.cs. The caller stops it.
 *
 * `oidc` and `bearer` are OpenIdConnectOptions and JwtBearerOptions by their .NET names, and `Scope` adds to the
 * handler's `openid profile`. `assertion` is for ClientAssertion.cs. The app asks `authority` nothing until it must.
 */
export async function startApp({ port }, { authority, oidc, bearer, assertion }) {
  const args = argumentsFor({
    Oidc: { Authority: authority, ClientId: 'web', ResponseType: 'code', ...oidc },
    Bearer: { Authority: authority, ...bearer },
    Assertion: assertion,
  })
  const host = await startDotnet('app', { port, args })
  return {
    ...host,
    /** Calls the route that JwtBearer protects. It answers `{ claims, isEditor }`. */
    callApi: (accessToken) =>
      fetch(`${host.url}/api`, { headers: { authorization: `Bearer ${accessToken}` } }),
    /** Has Microsoft's SignalR client ask a hub who it is. It gives `{ claims, isEditor }` or `{ refused }`. */
    async callHub(accessToken, transport = 'WebSockets', url = `${host.url}/hub`) {
      const body = JSON.stringify({ url, transport, accessToken })
      const headers = { 'content-type': 'application/json' }
      const response = await fetch(`${host.url}/call-hub`, { method: 'POST', headers, body })
      if (!response.ok) throw new Error(await response.text())
      return response.json()
    },
  }
}

/** What `/page` shows in a browser once the sign-in has returned there: `{ claims, isEditor, tokens }`. */
export async function sessionShown(page, app) {
  await page.waitForURL((url) => url.origin === app.url)
  const text = await page.innerText('body')
  if (!text.startsWith('{')) throw new Error(`The app shows no session at ${page.url()}: ${text}`)
  return JSON.parse(text)
}
