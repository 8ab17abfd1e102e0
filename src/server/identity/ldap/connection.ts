import { once } from 'node:events'
import { connect, isIP, type Socket } from 'node:net'
import { connect as connectSecurely } from 'node:tls'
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

/** RFC 4511 §4.14.1 names the operation. */
const startTls = '1.3.6.1.4.1.1466.20037'

/**
 * With no password a bind is anonymous, and many servers report success (RFC 4513 §5.1.2). A server that is written in
 * C may stop reading at a NUL.
 */
export const isBindPassword = (password: string): boolean => password !== '' && !password.includes('\0')

/** Opens one connection for `work`, and closes it afterwards. The deadline covers everything, handshakes included. */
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

  async function opened(socket: Socket, event: 'connect' | 'secureConnect'): Promise<Socket> {
    sockets.push(socket)
    socket
      .setNoDelay()
      .on('error', fail)
      .on('close', () => fail(new Error('it closed the connection')))
      .on('data', () => {
        if (socket.bytesRead > maxResponseBytes) fail(new Error(`it sent over ${maxResponseBytes} bytes`))
      })
    await once(socket, event)
    return socket
  }

  async function open(): Promise<Socket> {
    if (transport === 'ldaps') return opened(connectSecurely({ ...tls, port }), 'secureConnect')
    const plain = await opened(connect({ host, port }), 'connect')
    if (transport === 'plain') return plain
    // This client is used for nothing else. Its parser keeps the start of a message that came in the clear, and would
    // complete it with what comes over TLS. So anybody on the network could turn a refused bind into a success.
    await clientOn(plain).exop(startTls).catch(explainStartTls)
    return opened(connectSecurely({ ...tls, socket: plain }), 'secureConnect').catch(explainStartTls)
  }

  let unbind = () => {}
  async function run(): Promise<Result> {
    const client = clientOn(await open())
    // The request is a courtesy that has no response (RFC 4511 §4.3), so nothing waits for it.
    unbind = () => void client.unbind().catch(() => {})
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
    unbind()
    for (const socket of sockets) socket.on('error', () => {}).destroy()
  }
}

/** After a connection drops, ldapts opens another by itself, without TLS and without a bind. This client cannot. */
function clientOn(socket: Socket): Client {
  const unused = [socket]
  return new Client({
    url: 'ldap://unused.invalid',
    createConnection() {
      const given = unused.pop()
      if (!given) throw new Error('the connection was lost')
      return given
    },
  })
}

function explainStartTls(error: Error): never {
  throw new Error(`StartTLS failed: ${error.message.trim()}`)
}
