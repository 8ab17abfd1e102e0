import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import { newPage } from '../support/browser.js'
import { importMap, servedClient } from '../support/browser-client.js'
import { serveOnLoopback } from '../support/loopback-server.js'

const page = `<!doctype html>
${importMap}
<script type="module">
  import { buildAuthorizeUrl, parseAuthorizeResponse } from 'postern/client'
  const pending = JSON.parse(sessionStorage.getItem('pending'))
  if (pending) {
    const output = document.body.appendChild(document.createElement('output'))
    output.textContent = JSON.stringify({ pending, result: parseAuthorizeResponse(location.href, pending) })
  } else {
    const app = { clientId: 'spa', redirectUri: location.href, scope: 'openid', responseMode: 'fragment' }
    const { url, pending } = await buildAuthorizeUrl({ authority: location.origin, ...app })
    sessionStorage.setItem('pending', JSON.stringify(pending))
    location.assign(url)
  }
</script>`

test('the client loads in Chromium as it is, builds an authorize URL and reads the answer', async () => {
  const origin = await serveOnLoopback(
    (await servedClient())
      .get('/', (_req, res) => res.send(page))
      .get('/.well-known/openid-configuration', (_req, res) =>
        res.json({ issuer: origin, authorization_endpoint: `${origin}/authorize` }),
      )
      .get('/authorize', ({ query }, res) =>
        res.redirect(`/#state=${query.state}&code=${query.code_challenge}`),
      ),
  )
  const tab = await newPage()
  await tab.goto(origin, { waitUntil: 'commit' })
  const { pending, result } = JSON.parse(await tab.locator('output').textContent())
  expect(result).toEqual({
    ok: true,
    code: createHash('sha256').update(pending.codeVerifier).digest('base64url'),
  })
})
