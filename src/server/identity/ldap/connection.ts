import { connect, isIP, type Socket } from 'node:net'
import { type ConnectionOptions, connect as connectSecurely } from 'node:tls'
import { Client, type Entry, type SearchOptions } from 'ldapts'

export interface Endpoint {
  readonly url: string
  readonly transport: 'ldaps' | 'startTls' | 'plain'
  /** The CAs to trust in place of Node's own, in PEM. */
  readonly ca: string[] | undefined
}

export interface Connection {
  bind(dn: string, password: string): Promise<void>
  /** Referrals to other servers are never followed. */
  search(base: string, options: SearchOptions): Promise<Entry[]>
}

const maxResponseBytes = 8 * 1024 * 1024

/**
 * With no password a bind is anonymous, and many servers report success (RFC 4513 §5.1.2). A server that is written in
 * C may stop reading at a NUL.
 */
export const isBindPassword = (password: string): boolean => password !== '' && !password.includes('\0')

/**
 * Opens one connection for `work`, and closes it afterwards. The deadline covers everything, handshakes included.
 *
 * After a connection drops, ldapts opens another by itself, without StartTLS and without a bind. So it gets its sockets
 * from here, and never a second one.
 */
export async function withConnection<Result>(
  { url, transport, ca }: Endpoint,
  deadline: AbortSignal,
  work: (connection: Connection) => Promise<Result>,
): Promise<Result> {
  deadline.throwIfAborted()
  const { hostname, port: givenPort } = new URL(url)
  const host = hostname.replace(/^\[|\]$/g, '')
  const port = Number(givenPort || (transport === 'ldaps' ? 636 : 389))
  // The check is set explicitly, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn it off.
  const tls = { host, ca, rejectUnauthorized: true, ...(isIP(host) === 0 && { servername: host }) }

  const sockets: Socket[] = []
  let fail: (error: unknown) => void = () => {}
  const failure = new Promise<never>((_resolve, reject) => {
    fail = reject
  })
  deadline.addEventListener('abort', () => fail(deadline.reason))

  function watched<Opened extends Socket>(socket: Opened): Opened {
    sockets.push(socket)
    return socket
      .on('error', fail)
      .on('close', () => fail(new Error('it closed the connection')))
      .on('data', () => {
        if (socket.bytesRead > maxResponseBytes) fail(new Error(`it sent over ${maxResponseBytes} bytes`))
      })
  }
  function onlyOnce<Opened extends Socket>(open: () => Opened): Opened {
    if (sockets.length > 0) throw new Error('the connection was lost')
    return watched(open())
  }

  const client = new Client({
    url,
    createConnection: () => onlyOnce(() => connect({ host, port, noDelay: true })),
    createSecureConnection: (upgrade: ConnectionOptions | number) =>
      typeof upgrade === 'number'
        ? onlyOnce(() => connectSecurely({ ...tls, port }).setNoDelay())
        : watched(connectSecurely({ ...tls, socket: upgrade.socket })),
  })

  async function run(): Promise<Result> {
    if (transport === 'startTls') await client.startTLS().catch(explainStartTls)
    return work({
      async bind(dn, password) {
        if (dn === '' || !isBindPassword(password)) throw new Error('an anonymous bind was attempted')
        await client.bind(dn, password)
      },
      search: async (base, options) => (await client.search(base, options)).searchEntries,
    })
  }

  try {
    return await Promise.race([run(), failure])
  } finally {
    // The request is a courtesy that has no response (RFC 4511 §4.3), so nothing waits for it.
    client.unbind().catch(() => {})
    for (const socket of sockets) socket.on('error', () => {}).destroy()
  }
}

function explainStartTls(error: Error): never {
  throw new Error(`StartTLS failed: ${error.message.trim()}`)
}
