import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

const offline = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
]

function findOnPath() {
  const folders = (process.env.PATH ?? '').split(delimiter)
  return ['chromium', 'chromium-browser']
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync)
}

/** A headless Chromium with an empty profile. The caller closes it. */
export async function launchChromium() {
  const executablePath = process.env.CHROMIUM_PATH || findOnPath()
  if (!executablePath) throw new Error('These tests need Chromium: put it on the PATH or set CHROMIUM_PATH')
  return chromium.launch({ executablePath, args: offline })
}
