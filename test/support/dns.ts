import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { onTestFinished } from 'vitest'

const [noError, serverFailure, noSuchName] = [0, 2, 3]

function questionIn(query) {
  const labels = []
  let end = 12
  for (; query[end] > 0; end += query[end] + 1)
    labels.push(query.toString('ascii', end + 1, end + 1 + query[end]))
  return { name: labels.join('.').toLowerCase(), bytes: query.subarray(12, end + 5) }
}

/** A record is one text, or the strings that it is split into. */
function txtAnswer(record) {
  const data = Buffer.concat([record].flat().map((text) => Buffer.from([text.length, ...Buffer.from(text)])))
  return Buffer.from([0xc0, 12, 0, 16, 0, 1, 0, 0, 0, 0, 0, data.length, ...data])
}

/** A DNS server on loopback (RFC 1035 §4) that answers with the TXT `records` of a name, or fails while `isDown`. */
export async function startDns() {
  const socket = createSocket('udp4')
  const dns = { address: '', records: new Map(), isDown: false, asked: [] }
  socket.on('message', (query, { port, address }) => {
    const { name, bytes } = questionIn(query)
    dns.asked.push(name)
    const found = dns.isDown ? [] : (dns.records.get(name) ?? [])
    const code = dns.isDown ? serverFailure : found.length > 0 ? noError : noSuchName
    const header = Buffer.from([query[0], query[1], 0x81, 0x80 | code, 0, 1, 0, found.length, 0, 0, 0, 0])
    socket.send(Buffer.concat([header, bytes, ...found.map(txtAnswer)]), port, address)
  })
  await once(socket.bind(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void socket.close())
  dns.address = `127.0.0.1:${socket.address().port}`
  return dns
}
