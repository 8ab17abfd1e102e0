import { loopbackPort } from '../../config/client-traits.js'
import { view } from '../../ui/view.js'

/** Session Management §3.2. */
const script = `
const { cookieName, origins } = document.querySelector('[data-origins]').dataset

async function digestOf(text) {
  const sum = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text))
  return btoa(String.fromCharCode(...new Uint8Array(sum))).replace(/\\+/g, '-').replace(/\\//g, '_').replace(/=/g, '')
}

const known = new Map(origins.split(' ').map((digest) => [digest, true]))

async function isOfClient(origin) {
  const digest = await digestOf(origin.replace(${loopbackPort}, ''))
  if (!known.has(digest)) {
    const response = await fetch('?origin_digest=' + digest, { credentials: 'omit' })
    if (response.ok) known.set(digest, await response.json())
  }
  return known.get(digest) === true
}

async function compare(message, origin) {
  if (!(await isOfClient(origin))) return 'error'
  const [, clientId, digest, salt] = /^(.+) ([^ .]+)\\.([^ .]+)$/.exec(message)
  const cookie = document.cookie.split('; ').find((pair) => pair.startsWith(cookieName + '='))
  const sessionId = cookie ? cookie.slice(cookieName.length + 1) : ''
  return (await digestOf(clientId + origin + sessionId + salt)) === digest ? 'unchanged' : 'changed'
}

addEventListener('message', async ({ data, origin, source }) => {
  if (!source || source === window || origin === 'null') return
  source.postMessage(await compare(data, origin).catch(() => 'error'), origin)
})
`

interface CheckSession {
  readonly cookieName: string
  readonly origins: readonly string[]
}

export const checkSessionPage = view('checkSession', ({ cookieName, origins }: CheckSession, { texts }) => ({
  title: texts.protocol.checkSession.title,
  script,
  callsServer: true,
  framedBy: 'anyone',
  content: (
    <p class="lead" data-cookie-name={cookieName} data-origins={origins.join(' ')}>
      {texts.protocol.checkSession.purpose}
    </p>
  ),
}))
