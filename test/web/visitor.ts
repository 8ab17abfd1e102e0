import { isLoginPage } from '../support/oauth.js'
import { password } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

/** A person at a browser, who follows redirects from one loopback server to the next. */
export function visitor(appUrl, providerUrl) {
  const agent = userAgent({ url: providerUrl })
  const cookie = () => [...agent.cookies].map((pair) => pair.join('=')).join('; ')

  /** One request to the app, as a navigation. Only redirects within the provider are followed. */
  const step = (address, { headers, ...init } = {}) =>
    agent.open(new URL(address, appUrl), { ...init, headers: { accept: 'text/html', ...headers } })

  async function follow(page, stopAt) {
    const next = page.location && new URL(page.location, page.url)
    const goesOn = next?.hostname === '127.0.0.1' && next.pathname !== stopAt
    if (goesOn) return follow(await step(next), stopAt)
    const form = page.forms[0] && { ...page.forms[0], action: new URL(page.forms[0].action, page.url) }
    return { ...page, submit: async (fields) => follow(await page.submit(fields, form), stopAt) }
  }

  const open = async (address, init, stopAt) => follow(await step(address, init), stopAt)

  async function signIn(address = '/', { username = 'ada', stopAt } = {}) {
    const page = await open(address, {}, stopAt)
    return isLoginPage(page) ? page.submit({ username, password }) : page
  }

  /** What a script on the app's page does. */
  const call = (address, { headers, ...init } = {}) =>
    fetch(new URL(address, appUrl), {
      redirect: 'manual',
      ...init,
      headers: { cookie: cookie(), 'x-csrf': '1', ...headers },
    })

  return {
    cookies: agent.cookies,
    cookie,
    step,
    open,
    signIn,
    call,
    /** The callback URL that the provider sends the browser to, not yet opened. */
    answerTo: async (address) => (await signIn(address, { stopAt: '/signin-oidc' })).location,
    status: async (address = '/auth/me', init = {}) => (await call(address, init)).status,
    me: async (address = '/auth/me') => (await call(address)).json(),
  }
}
