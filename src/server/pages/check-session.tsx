import type { Page } from './layout.js'

/** Session Management §3.2. It answers any origin, since the sum only comes out right for the client's own. */
const script = `
const cookieName = document.querySelector('[data-cookie]').dataset.cookie

async function compare(message, origin) {
  const [, clientId, digest, salt] = /^(.+) ([^ .]+)\\.([^ .]+)$/.exec(message)
  const cookie = document.cookie.split('; ').find((pair) => pair.startsWith(cookieName + '='))
  const sessionId = cookie ? cookie.slice(cookieName.length + 1) : ''
  const sum = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(clientId + origin + sessionId + salt))
  const base64 = btoa(String.fromCharCode(...new Uint8Array(sum)))
  return base64.replace(/\\+/g, '-').replace(/\\//g, '_').replace(/=/g, '') === digest ? 'unchanged' : 'changed'
}

addEventListener('message', async ({ data, origin, source }) => {
  if (!source || source === window || typeof data !== 'string') return
  source.postMessage(await compare(data, origin).catch(() => 'error'), origin)
})
`

export const checkSessionPage = (cookieName: string): Page => ({
  title: 'Session check',
  script,
  framedBy: 'anyone',
  content: (
    <p class="lead" data-cookie={cookieName}>
      Apps load this page out of sight, to learn when you sign out.
    </p>
  ),
})
