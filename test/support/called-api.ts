import { text } from 'node:stream/consumers'
import { clientCredentials, createClient } from 'postern/client'
import { sendJson, serveOnLoopback } from './loopback-server.js'
import { startStandInAuthority } from './stand-in-authority.js'

/** An API that notes each request. `answer` gets the note, and by default sends it back. */
export async function recordingApi(answer = (call, response) => sendJson(response, call)) {
  const calls = []
  const url = await serveOnLoopback(async (request, response) => {
    const { method, url, headers } = request
    const token = headers.authorization?.replace('Bearer ', '')
    calls.push({ method, url, headers, token, body: await text(request) })
    answer(calls.at(-1), response)
  })
  return { url, calls }
}

/** A client for a recording API. Its authority's tokens are `token-1`, `token-2` and so on. */
export async function calledApi(answer, { client = {}, credential = {} } = {}) {
  const [authority, api] = await Promise.all([startStandInAuthority(), recordingApi(answer)])
  const settings = { authority: authority.url, clientId: 'orders', clientSecret: 'hunter2' }
  const auth = clientCredentials({ ...settings, clock: authority.clock.now, ...credential })
  return {
    authority,
    api,
    settings,
    auth,
    client: createClient({ baseUrl: `${api.url}/v1`, auth, retry: { delayMs: 0 }, ...client }),
  }
}
