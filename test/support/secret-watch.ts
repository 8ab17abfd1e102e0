import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { dump } from '../server/store/raw-database.js'

const secretNames =
  `password currentPassword newPassword client_secret client_assertion code code_verifier token
  access_token refresh_token id_token id_token_hint subject_token actor_token device_code key secret
  clientSecret clientSecrets apiSecrets masterKey postern.session x-api-key`.split(/\s+/)

/** Shorter ones, such as "wrong", turn up in any log by chance. */
const shortest = 10

/** The values of secret fields, in objects, JSON, forms, URLs and cookies, however they are nested. */
function* secretsIn(value, name = '') {
  if (Array.isArray(value)) for (const item of value) yield* secretsIn(item, name)
  else if (typeof value === 'object' && value !== null) {
    for (const [key, inner] of Object.entries(value)) yield* secretsIn(inner, key)
  } else if (typeof value !== 'string') return
  else if (secretNames.includes(name)) yield value
  else if (name === 'authorization') yield credentialIn(value)
  else yield* secretsInText(value)
}

function* secretsInText(text) {
  const inJson = text.matchAll(/"([\w.]+)":"([^"]+)"/g)
  const inInputs = text.matchAll(/name="([\w.]+)" value="([^"]+)"/g)
  const inForms = new URLSearchParams(text.replace(/[?#;"]\s*/g, '&'))
  for (const [name, value] of [...[...inJson, ...inInputs].map((match) => match.slice(1)), ...inForms])
    if (secretNames.includes(name)) yield value
}

function credentialIn(header) {
  const [scheme, credential = ''] = header.split(' ')
  if (scheme.toLowerCase() !== 'basic') return credential
  return Buffer.from(credential, 'base64').toString().replace(/^.*?:/, '')
}

function overhear(target, method, listener) {
  const original = target[method]
  target[method] = (...given) => {
    listener(given.map((each) => (Buffer.isBuffer(each) ? each.toString() : each)))
    return original.apply(target, given)
  }
}

/**
 * Remembers the secrets in a server's config and in all that passes its port, whoever the caller is.
 * `leaks()` ends the watch, and says which of them its log or its database holds in the clear.
 */
export function watchSecrets({ config, logs }) {
  const secrets = new Set()
  function remember(value) {
    for (const secret of secretsIn(value)) if (secret.length >= shortest) secrets.add(secret)
  }

  function onRequest({ request, response, socket }) {
    if (socket.localPort !== config.listen.port) return
    remember([request.url, request.headers])
    overhear(request, 'push', remember)
    overhear(response, 'writeHead', remember)
    overhear(response, 'end', remember)
  }
  subscribe('http.server.request.start', onRequest)

  return {
    secrets,
    async leaks() {
      unsubscribe('http.server.request.start', onRequest)
      const { masterKey, clients, apiResources, users, providers } = config
      remember({ masterKey, clients, apiResources, users, providers })

      const places = Object.entries({ log: logs, ...(await dump(config.database)) })
      return places.flatMap(([place, rows]) => {
        const text = JSON.stringify(rows)
        return [...secrets].filter((secret) => text.includes(secret)).map((secret) => ({ place, secret }))
      })
    },
  }
}
