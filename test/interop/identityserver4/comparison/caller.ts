import { authorizeRequest, basic } from '../../../support/oauth.js'
import { password } from '../../../support/server.js'
import { formOf, ownConnection, userAgent } from '../../../support/user-agent.js'
import { fieldFacts, headerFacts } from './facts.js'

/*
 * Sends requests to one server, knowing nothing of which it is. An answer has an `outcome`, such as `400 invalid_grant`,
 * `facts` to compare when the outcomes agree, and the raw `fields` for a request that follows.
 */

/** A request that only prepares another must succeed. Otherwise two servers could agree on the wrong question. */
export function succeeded({ outcome, fields }) {
  if (outcome !== '200' && outcome !== 'granted') throw new Error(`A preparing request ended in: ${outcome}`)
  return fields
}

const entities = { amp: '&', quot: '"', lt: '<', gt: '>' }
const decoded = (html) =>
  html.replace(/&(?:#x(\w+)|(amp|quot|lt|gt));/g, (_, hex, name) =>
    hex ? String.fromCodePoint(Number.parseInt(hex, 16)) : entities[name],
  )

/** The attributes of each such element. IdentityServer4 writes them in single quotes. */
export const elements = (html, name) =>
  [...html.matchAll(new RegExp(`<${name}( (?:"[^"]*"|'[^']*'|[^>])*)>`, 'g'))].map(([, attributes]) =>
    Object.fromEntries(
      [...attributes.matchAll(/ (\w+)=(["'])(.*?)\2/gs)].map(([, key, , value]) => [key, decoded(value)]),
    ),
  )

/** How a page hands parameters to an app, if it does. */
function deliveryBy(server, page) {
  if (page.location) {
    const [, target, query = '', fragment = ''] = /^([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/s.exec(page.location)
    const mode = /(?:^|&)(?:code|error|\w+_token)=/.test(fragment) ? 'fragment' : 'query'
    const fields = Object.fromEntries(new URLSearchParams(mode === 'query' ? query : `${query}&${fragment}`))
    return { fields, target, mode, status: page.status, ...(mode === 'query' && fragment && { fragment }) }
  }
  const target = elements(page.text, 'form')[0]?.action
  if (!target || new URL(target, server.url).origin === server.url) return undefined
  const fields = Object.fromEntries(elements(page.text, 'input').map(({ name, value }) => [name, value]))
  return { fields, target, mode: 'form_post', status: page.status }
}

const pageNames = [
  [/type="password"/, 'sign-in page'],
  [/name="decision"/, 'consent page'],
  [/name="userCode"/, 'user code page'],
]

async function answerOfPage(server, page) {
  const { fields, ...delivery } = deliveryBy(server, page) ?? {}
  if (fields) {
    const facts = {
      ...(await fieldFacts(server, fields, 'parameter')),
      ...(await fieldFacts(server, delivery, 'redirect')),
    }
    return { outcome: fields.error ?? 'granted', recipient: 'the app', facts, fields, page }
  }
  const error = /<code[^>]*>([a-z_]+)<\/code>/.exec(page.text)?.[1]
  const outcome = pageNames.find(([sign]) => sign.test(page.text))?.[1] ?? error ?? String(page.status)
  return { outcome, recipient: outcome === error ? 'the error page' : undefined, facts: {}, page }
}

function browserOn(server) {
  const agent = userAgent(server)
  const settled = async (opening) => {
    const page = await opening
    return page.location?.startsWith('/') ? settled(agent.open(page.location)) : page
  }
  const load = (url, init) => settled(agent.open(url, init))
  const open = async (url, init) => answerOfPage(server, await load(url, init))
  const submit = async ({ page }, fields) => answerOfPage(server, await settled(page.submit(fields)))

  /** A valid request of the client `web`, with `changes`. Nobody fills in a form. */
  async function authorize(changes = {}, method = 'GET') {
    const { url, params, verifier } = authorizeRequest(server, {
      scope: 'openid profile products.read',
      ...changes,
    })
    server.lastState = params.state
    const answer = await (method === 'GET'
      ? open(url)
      : open('/connect/authorize', { method, body: formOf(params) }))
    return { ...answer, params, verifier }
  }

  async function enterPassword(answer, username = 'ada') {
    if (answer.outcome !== 'sign-in page')
      throw new Error(`Expected the sign-in page, and got: ${answer.outcome}`)
    return { ...answer, ...(await submit(answer, { username, password })) }
  }

  return {
    load,
    open,
    submit,
    authorize,
    enterPassword,
    signIn: async (changes, username) => enterPassword(await authorize(changes), username),
  }
}

export function callerOf(server) {
  async function send(method, path, { headers, body } = {}) {
    const init = { method, body, headers: { ...ownConnection, ...headers }, redirect: 'manual' }
    const response = await fetch(server.url + path, init)
    const text = await response.text()
    const isJson = text !== '' && response.headers.get('content-type')?.includes('json')
    const fields = isJson ? JSON.parse(text) : {}
    const facts = { ...headerFacts(response.headers), ...(await fieldFacts(server, fields)) }
    // Any other status says all that a client acts on.
    const verdict = response.status === 400 ? fields.error : fields.active === false && 'inactive'
    return { outcome: [response.status, verdict].filter(Boolean).join(' '), facts, fields }
  }

  const post = (path, fields, headers) => send('POST', path, { headers, body: formOf(fields) })
  /** Posts as the client or the API of that name. */
  const postAs = (path) => (id, fields) => post(path, fields, basic(id))
  const token = postAs('/connect/token')
  const passwordGrant = (clientId, changes) =>
    token(clientId, {
      grant_type: 'password',
      username: 'ada',
      password,
      scope: 'openid products.read offline_access',
      ...changes,
    })

  function redeem(authorized, changes, clientId = authorized.params.client_id) {
    const { code } = succeeded(authorized)
    const { params, verifier } = authorized
    const proof = params.code_challenge && verifier
    const fields = { code, redirect_uri: params.redirect_uri, code_verifier: proof, ...changes }
    return token(clientId, { grant_type: 'authorization_code', ...fields })
  }

  const browser = () => browserOn(server)
  return {
    ...server,
    send,
    post,
    token,
    passwordGrant,
    redeem,
    browser,
    refresh: (clientId, { refresh_token }, changes) =>
      token(clientId, { grant_type: 'refresh_token', refresh_token, ...changes }),
    introspect: (token, api = 'products', more = {}) =>
      postAs('/connect/introspect')(api, { token, ...more }),
    revoke: postAs('/connect/revocation'),
    userinfo: (token) => send('GET', '/connect/userinfo', { headers: { authorization: `Bearer ${token}` } }),

    serviceTokens: async (clientId = 'service', scope = 'products.read') =>
      succeeded(await token(clientId, { grant_type: 'client_credentials', scope })),
    userTokens: async (clientId = 'trusted', changes = {}) =>
      succeeded(await passwordGrant(clientId, changes)),
    codeTokens: async (changes, within = browser()) => succeeded(await redeem(await within.signIn(changes))),
    /** A browser in which a user has signed in. */
    async signedIn(username) {
      const signedIn = browser()
      succeeded(await signedIn.signIn({}, username))
      return signedIn
    },
  }
}
