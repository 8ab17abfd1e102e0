import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { type Browser, chromium } from 'playwright-core'
import { onTestFinished } from 'vitest'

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

async function launchChromium() {
  const executablePath = process.env.CHROMIUM_PATH || findOnPath()
  if (!executablePath) throw new Error('These tests need Chromium: put it on the PATH or set CHROMIUM_PATH')
  return chromium.launch({ executablePath, args: offline })
}

/** Test files share their process, and so this browser. It ends when the process closes its pipe. */
let browser: Promise<Browser> | undefined

/** A context of a headless Chromium, with no cookies, until the test ends. */
export async function newContext(options = {}) {
  browser ??= launchChromium()
  const context = await (await browser).newContext(options)
  onTestFinished(() => context.close())
  return context
}

export const newPage = async (options = {}) => (await newContext(options)).newPage()
