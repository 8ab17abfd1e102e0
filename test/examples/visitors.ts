import { setTimeout as pause } from 'node:timers/promises'

/** Fills in the identity server's page, and waits until the browser has left it. */
export async function signInAs(page, username, password) {
  await page.locator('[name=username]').fill(username)
  const { origin } = new URL(page.url())
  await page.locator('[name=password]').fill(password)
  await page.locator('[name=password]').press('Enter')
  await page.waitForURL((url) => url.origin !== origin)
}

/** Answers the identity server's question, and waits until the browser is back at the app. */
export async function confirmSignOut(page, appUrl) {
  await page.waitForURL((url) => url.origin !== appUrl)
  await page.getByRole('button', { name: 'Sign out' }).click()
  await page.waitForURL((url) => url.origin === appUrl)
}

export async function addLatency(page, latency) {
  const devtools = await page.context().newCDPSession(page)
  await devtools.send('Network.enable')
  const unlimited = { offline: false, downloadThroughput: -1, uploadThroughput: -1 }
  await devtools.send('Network.emulateNetworkConditions', { ...unlimited, latency })
}

/** Clicks twice on one spot, whatever has come to be there by the second click. */
export async function clickTwice(target, gapMs) {
  await target.hover()
  const { mouse } = target.page()
  const click = () => Promise.all([mouse.down(), mouse.up()])
  await Promise.all([click(), pause(gapMs).then(click)])
}
