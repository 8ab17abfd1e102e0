import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import { text } from 'node:stream/consumers'
import { formOf } from '../../support/user-agent.js'

/** An answer that takes longer is a hang. */
const patience = 20_000

const inPath = (id = '') => encodeURIComponent(Buffer.from(id).toString())

/** Sends one request as it is, where `fetch` would tidy it. `ids` fill the `{places}` of the path. */
export async function send(server, { method = 'GET', path, ids, query = {}, form, json, headers }) {
  const body = json ? JSON.stringify(json) : form && String(formOf(form))
  const type = json ? 'application/json' : 'application/x-www-form-urlencoded'
  const outgoing = httpRequest({
    host: '127.0.0.1',
    port: new URL(server.url).port,
    method,
    path: `${path.replace(/\{(\w+)\}/g, (_, name) => inPath(ids[name]))}?${formOf(query)}`,
    headers: { ...(body && { 'content-type': type, 'content-length': Buffer.byteLength(body) }), ...headers },
    maxHeaderSize: 1_000_000,
    signal: AbortSignal.timeout(patience),
  })
  const [response] = await once(outgoing.end(body), 'response')
  return { status: response.statusCode, headers: response.headers, text: await text(response) }
}
