// Takes the manual's screenshots from the demo. It needs a build, and Chromium at CHROMIUM_PATH or /usr/bin/chromium.
import { spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import { root } from './run.js'

const DEMO_DATA = mkdtempSync(join(tmpdir(), 'postern-'))
const demo = spawn(process.execPath, [join(root, 'build/examples/start.js')], {
  env: { ...process.env, DEMO_DATA },
  stdio: ['ignore', 'pipe', 'inherit'],
})
const ended = once(demo, 'exit')
let printed = ''
for await (const chunk of demo.stdout.iterator({ destroyOnReturn: false })) {
  printed += chunk
  if (printed.includes('Press Ctrl-C')) break
}

/** @param {string} label A name in the demo's output, which a URL or a password follows. */
const after = (label) => new RegExp(`^ +${label}  +(\\S+)`, 'm').exec(printed)?.[1] ?? ''
const authority = after('Identity server')
const redirect_uri = `${after('Shop')}/agent-callback`
const code_verifier = 'the-verifier-of-an-agent-that-exists-only-for-a-screenshot'

async function agentsRequest() {
  const metadata = {
    client_name: 'Task Agent',
    redirect_uris: [redirect_uri],
    grant_types: ['authorization_code', 'refresh_token'],
    token_endpoint_auth_method: 'none',
  }
  const init = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(metadata),
  }
  const { client_id } = Object(await (await fetch(`${authority}/connect/register`, init)).json())
  return {
    client_id,
    redirect_uri,
    response_type: 'code',
    resource: after('MCP server'),
    code_challenge: createHash('sha256').update(code_verifier).digest('base64url'),
    code_challenge_method: 'S256',
  }
}

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM_PATH || '/usr/bin/chromium' })

/**
 * @param {string} url
 * @param {number} width
 */
async function open(url, width) {
  const page = await browser.newPage({ viewport: { width, height: 730 } })
  await page.goto(url)
  return {
    page,
    /** @param {string} name */
    shoot: (name, fullPage = false) =>
      page.screenshot({ path: join(root, `docs/images/${name}.png`), fullPage }),
    /** @param {string} username */
    async signIn(username) {
      await page.locator('[name=username]').fill(username)
      await page.locator('[name=password]').fill(after(username))
      await page.locator('[name=password]').press('Enter')
      await page.locator('[name=password]').waitFor({ state: 'detached' })
      await page.waitForLoadState()
    },
  }
}

try {
  const shop = await open(`${after('Shop')}/auth/login`, 480)
  await shop.shoot('sign-in')
  await shop.signIn('ada')

  const request = await agentsRequest()
  const user = await open(`${authority}/connect/authorize?${new URLSearchParams(request)}`, 480)
  await user.signIn('ines')
  await user.shoot('agent-consent', true)
  const answer = user.page.waitForRequest(`${redirect_uri}*`)
  await user.page.locator('[value=allow]').click()
  const code = new URL((await answer).url()).searchParams.get('code') ?? ''
  const fields = {
    grant_type: 'authorization_code',
    client_id: request.client_id,
    redirect_uri,
    code,
    code_verifier,
  }
  await fetch(`${authority}/connect/token`, { method: 'POST', body: new URLSearchParams(fields) })
  await user.page.goto(`${authority}/account`)
  await user.shoot('account', true)

  const admin = await open(`${authority}/admin`, 1280)
  await admin.signIn('admin')
  await admin.shoot('console')
} finally {
  await browser.close()
  demo.kill()
  await ended
  rmSync(DEMO_DATA, { recursive: true })
}
