import { readFileSync } from 'node:fs'
import { request as forward } from 'node:http'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { freePort } from '../../support/ports.js'
import { startServer } from '../../support/server.js'
import { startWorker } from './workerd.js'

/** A real postern, behind a proxy that counts the worker's requests, and can hold them or fail them. */
export async function startAuthority(changes = {}) {
  const port = await freePort()
  const proxy = { seen: [], fault: undefined }
  const issuer = await serveOnLoopback(async (request, response) => {
    if (request.headers['user-agent'] !== 'node') {
      proxy.seen.push(request.url)
      if ((await proxy.fault?.(request.url, response)) === 'answered') return
    }
    const { method, headers, url: path } = request
    const onward = forward({ host: '127.0.0.1', port, method, headers, path }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    )
    request.pipe(onward.on('error', () => response.destroy()))
  })
  const server = await startServer({ issuer, listen: { port }, ...changes })
  return Object.assign(server, {
    url: issuer,
    proxy,
    requestsTo: (path) => proxy.seen.filter((url) => url.endsWith(path)).length,
  })
}

export const down = (_, response) => response.writeHead(503).end() && 'answered'

/** Runs worker.ts in workerd, on the clock of `server`. */
export async function startEdgeApp(server, { guarding, calling, ...settings } = {}, runtime = {}) {
  const authority = server.issuer
  const SETTINGS = JSON.stringify({
    ...settings,
    guarding: { authority, audience: 'products', ...guarding },
    calling: calling && { authority, ...calling },
  })
  const source = readFileSync(new URL('worker.ts', import.meta.url), 'utf8')
  const { url, complaints } = await startWorker(source, { ...runtime, define: { SETTINGS } })

  const send = (path, headers, init) =>
    fetch(url + path, { ...init, headers: { 'x-now': String(server.clock.now()), ...headers } })
  const json = async (...request) => (await send(...request)).json()
  return {
    url,
    complaints,
    send,
    json,
    status: async (token, headers) =>
      (await send('/products', { authorization: `Bearer ${token}`, ...headers })).status,
    /** Sends a request, and ends it while it waits for `peer` to answer `awaited`. That answer never comes. */
    async hangUpDuring(peer, awaited, path, headers) {
      const isWaiting = new Promise((resolve) => {
        peer.fault = (url) => {
          if (!url.endsWith(awaited)) return undefined
          peer.fault = undefined
          resolve()
          return 'answered'
        }
      })
      const ended = send(path, { ...headers, 'x-hang-up': 'yes' })
      await isWaiting
      await Promise.all([send('/test/hang-up'), ended])
    },
    lastReason: async () => (await json('/test/state')).reason,
    create: (from, name, options) =>
      json('/test/create', {}, { method: 'POST', body: JSON.stringify({ from, name, options }) }),
  }
}

export const atOnce = (count, act) => Promise.all(Array.from({ length: count }, act))
