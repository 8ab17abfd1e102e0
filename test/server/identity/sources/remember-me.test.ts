import { runInNewContext } from 'node:vm'
import { expect, test } from 'vitest'
import { isLoginPage } from '../../../support/oauth.js'
import { startGoogle } from '../../../support/providers/google.js'
import { callbackFrom, startWith } from '../../../support/providers/journey.js'
import { userAgent } from '../../../support/user-agent.js'

/** Runs the sign-in page's script, sets the checkbox to each state in turn, and returns the provider's link. */
function linkAfter({ text }, states) {
  const link = { href: /<a data-provider[^>]* href="([^"]+)"/.exec(text)[1] }
  const choice = Object.assign(new EventTarget(), { checked: false })
  const document = { querySelector: () => choice, querySelectorAll: () => [link] }
  runInNewContext(/<script>(.*?)<\/script>/s.exec(text)[1], { document, URL, addEventListener() {} })
  for (const checked of states) Object.assign(choice, { checked }).dispatchEvent(new Event('change'))
  return link.href
}

test('"Keep me signed in" counts for a provider, unless the link came from another site', async () => {
  const [server] = await startWith([startGoogle])
  async function signIn(states, site) {
    const browser = userAgent(server)
    const link = linkAfter(await browser.open('/account/login'), states)
    const away = await browser.open(link, { headers: { 'sec-fetch-site': site } })
    expect((await browser.open(await callbackFrom(away))).url.pathname).toBe('/account')
    return browser
  }
  const browsers = [
    await signIn([true], 'same-origin'),
    await signIn([true, false], 'same-origin'),
    await signIn([true], 'cross-site'),
  ]
  server.clock.advance(5 * 86_400)
  const pages = await Promise.all(browsers.map((browser) => browser.open('/account')))
  expect(pages.map(isLoginPage)).toEqual([false, true, true])
})
