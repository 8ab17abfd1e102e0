import { createPrivateKey, X509Certificate } from 'node:crypto'
import { lineAt, unreadable } from '../../server/config/formats/source.js'
import type { Place, Report } from '../core/findings.js'
import { type KeyMaterial, passwordAdvice } from './material.js'

interface Block {
  readonly label: string
  readonly pem: string
  readonly place: Place
}

export const isPem = (text: string): boolean => /^[^\S\n]*-----BEGIN [A-Z\d ]+-----/m.test(text)

/** RFC 7468 §2: text around the blocks is no part of them, and parsers should forgive stray white space. */
export function readPem(
  text: string,
  file: string,
  password: string | undefined,
  report: Report,
): KeyMaterial {
  const blocks = blocksIn(text, file)
  const keys = blocks.filter(({ label }) => label.endsWith('PRIVATE KEY'))
  const certificates = blocks.filter(({ label }) => label === 'CERTIFICATE')

  for (const block of blocks) {
    const isRead = keys.includes(block) || certificates.includes(block) || block.label === 'EC PARAMETERS'
    if (!isRead)
      report('skipped', block.place, `this ${block.label} is neither a private key nor a certificate`)
  }
  return {
    keys: keys.map((block) => ({ place: block.place, privateKey: privateKeyIn(block, password) })),
    certificates: certificates.map((block) => ({ place: block.place, certificate: certificateIn(block) })),
  }
}

function blocksIn(text: string, file: string): Block[] {
  return Array.from(text.matchAll(/-----BEGIN ([A-Z\d ]+)-----/g), ({ 0: begin, 1: label = '', index }) => {
    const place = { file, line: lineAt(text, index) }
    const end = `-----END ${label}-----`
    const endsAt = text.indexOf(end, index)
    if (endsAt < 0)
      throw refusal(place, `this ${label} has no END line, so it is cut short. Copy the file again`)

    const body = text.slice(index + begin.length, endsAt)
    // OpenSSL's older form of encryption names its cipher in headers.
    const header = /(?:Proc-Type|DEK-Info): *\S+/g
    const headers = body.match(header)
    const lines =
      body
        .replace(header, '')
        .replace(/\s/g, '')
        .match(/.{1,64}/g) ?? []
    return { label, place, pem: [begin, ...(headers ? [...headers, ''] : []), ...lines, end, ''].join('\n') }
  })
}

const refusal = ({ file, line }: Place, message: string) => unreadable(file, { line, message })

function privateKeyIn({ pem, place }: Block, password: string | undefined) {
  try {
    return createPrivateKey({ key: pem, passphrase: password ?? '' })
  } catch {
    const isEncrypted = /BEGIN ENCRYPTED|Proc-Type:/.test(pem)
    const why = isEncrypted
      ? `encrypted, and ${passwordAdvice(password)}`
      : 'damaged, or not PKCS #1, PKCS #8 or SEC 1'
    throw refusal(place, `this key is ${why}`)
  }
}

function certificateIn({ pem, place }: Block) {
  try {
    return new X509Certificate(pem)
  } catch {
    throw refusal(place, 'this certificate is damaged. Copy the file again')
  }
}
