import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import type { Browser } from 'playwright-core'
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
  const { chromium } = await import('playwright-core')
  return chromium.launch({ executablePath, args: offline })
}

/** The tests of one file share a browser. */
let browser: Promise<Browser> | undefined

/** Runs after each file. A browser that was left to end with the process would leave its profile behind. */
export async function closeChromium() {
  const launched = await browser?.catch(() => undefined)
  browser = undefined
  await launched?.close()
}

/** A context of a headless Chromium, with no cookies, until the test ends. */
export async function newContext(options = {}) {
  browser ??= launchChromium()
  const context = await (await browser).newContext(options)
  onTestFinished(() => context.close())
  return context
}

export const newPage = async (options = {}) => (await newContext(options)).newPage()
