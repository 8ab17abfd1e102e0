import { once } from 'node:events'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { folderWith, projectRoot, start } from '../support/cli.js'

/** Holds a loopback port, and gives the function that frees it. Rejects if the port is taken. */
export async function hold(port) {
  const server = createServer().listen(port, '127.0.0.1')
  await once(server, 'listening')
  return () => once(server.close(), 'close')
}

export const isFree = (port) =>
  hold(port).then(
    (free) => free().then(() => true),
    () => false,
  )

/** The demo needs ports in a row. These lie below the range that systems hand out by themselves. */
export async function freePorts() {
  const first = 20_000 + 16 * Math.floor(Math.random() * 700)
  const ports = Array.from({ length: 16 }, (_, offset) => first + offset)
  return (await Promise.all(ports.map(isFree))).every(Boolean) ? ports : freePorts()
}

/** The built demo as a process. `npm test` builds first; before a bare `vitest`, run `npm run build`. */
export const launchDemo = (port, data) =>
  start(process.execPath, [join(projectRoot, 'build/examples/start.js')], {
    env: { DEMO_PORT: String(port), DEMO_DATA: data },
  })

/** A running demo, and what a reader learns from its output. */
export async function startDemo({ ports, data = join(folderWith(), 'data') } = {}) {
  ports ??= await freePorts()
  const demo = launchDemo(ports[0], data)
  await demo.printed('Press Ctrl-C')
  const after = (label) => new RegExp(`^ +${label}  +(\\S+)`, 'm').exec(demo.output.stdout)[1]
  return {
    ...demo,
    ports,
    data,
    authority: after('Identity server'),
    products: after('Product API'),
    orders: after('Order service'),
    shop: after('Shop'),
    bank: after('Bank'),
    spa: after('Single-page app'),
    tv: after('Television'),
    console: after('Admin console'),
    passwordOf: after,
  }
}
