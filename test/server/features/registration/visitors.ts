import { isLoginPage } from '../../../support/oauth.js'
import { password } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'

export const newPassword = 'seven herons on a wall'

/** Opens a page and sends its form. */
export const fillIn = async (browser, url, fields = {}) => (await browser.open(url)).submit(fields)

export const register = (browser, fields = {}) =>
  fillIn(browser, '/account/register', { email: 'mia@example.com', password, ...fields })

export const askForReset = (server, email = 'ada@example.com') =>
  fillIn(userAgent(server), '/account/forgot-password', { email })

export async function signedInBrowser(server, username = 'ada') {
  const browser = userAgent(server)
  await fillIn(browser, '/account/login', { username, password })
  return browser
}

export const isSignedIn = async (browser) => !isLoginPage(await browser.open('/account'))

export async function canSignIn(server, username, typed = password) {
  const page = await fillIn(userAgent(server), '/account/login', { username, password: typed })
  return !isLoginPage(page)
}
