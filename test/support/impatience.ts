import { setTimeout as pause } from 'node:timers/promises'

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
