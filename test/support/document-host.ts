import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { createServer } from 'node:https'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { certificateAuthority } from './certificates.js'
import { sendJson, serveOnLoopback } from './loopback-server.js'

const ca = await certificateAuthority()
const certificate = await ca.server({ names: { ip: '127.0.0.1', dns: ['localhost', '*.agents.test'] } })

/**
 * An HTTPS server on loopback that publishes client ID metadata documents until the test ends. A server trusts it
 * if its config has `outbound: host.outbound`, which is plain data and so also fits a config file.
 *
 * @example
 * const host = await startDocumentHost()
 * const clientId = host.publish({ redirect_uris: ['http://127.0.0.1/callback'] })
 */
export async function startDocumentHost() {
  const folder = await mkdtemp(join(tmpdir(), 'postern-documents-'))
  onTestFinished(() => rm(folder, { recursive: true }))
  const caFile = join(folder, 'ca.pem')
  await writeFile(caFile, ca.cert)

  const handlers = new Map()
  const server = createServer(certificate).on('connection', () => host.connections++)
  const served = await serveOnLoopback((request, response) => {
    const url = `https://${request.headers.host}${request.url}`
    host.requests.push({ url, headers: request.headers })
    const handler = handlers.get(url) ?? (() => sendJson(response, { error: 'not_found' }, 404))
    handler(response)
  }, server)
  const { port } = new URL(served)

  const host = {
    port,
    origin: `https://127.0.0.1:${port}`,
    outbound: { allowedHosts: [`127.0.0.1:${port}`], ca: caFile },
    connections: 0,
    /** Each has the `url` and the `headers` that were sent. */
    requests: [],
    /** Answers at a path or a whole URL with `handler(response)`, and returns the URL. */
    serve(at, handler) {
      const { href } = new URL(at, host.origin)
      handlers.set(href, handler)
      return href
    },
    /** Publishes a public client's document with `changes`, and returns its client id. */
    publish(changes = {}, { at = '/client.json', headers = {} } = {}) {
      const clientId = host.serve(at, (response) =>
        response
          .writeHead(200, { 'content-type': 'application/json', ...headers })
          .end(JSON.stringify(documentOf(clientId, changes))),
      )
      return clientId
    },
  }
  return host
}

export const documentOf = (clientId, changes = {}) => ({
  client_id: clientId,
  client_name: 'Notes Agent',
  redirect_uris: ['https://agent.example/callback'],
  grant_types: ['authorization_code', 'refresh_token'],
  response_types: ['code'],
  token_endpoint_auth_method: 'none',
  ...changes,
})
