import { createHash, createHmac, generateKeyPairSync, randomBytes, sign } from 'node:crypto'
import { isoCBOR } from '@simplewebauthn/server/helpers'
import { decodeJwt } from 'jose'
import { answerIn, redeem } from '../../../support/oauth.js'
import { password, startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'

export const multiFactor = 'http://schemas.openid.net/pape/policies/2007/06/multi-factor'

/** Passkeys need a domain. */
export async function startOnLocalhost(changes = {}) {
  const server = await startServer((origin) => ({
    issuer: origin.replace('127.0.0.1', 'localhost'),
    ...changes,
  }))
  return Object.assign(server, { url: server.issuer })
}

/** What an authenticator app shows, worked out from RFC 6238 without the server's library. */
export function codeAt(key, time) {
  const bits = [...key].map((letter) =>
    'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567'.indexOf(letter).toString(2).padStart(5, '0'),
  )
  const secret = Buffer.from(
    bits
      .join('')
      .match(/.{8}/g)
      .map((byte) => Number.parseInt(byte, 2)),
  )
  const step = Buffer.alloc(8)
  step.writeBigUInt64BE(BigInt(Math.floor(time / 30_000)))
  const mac = createHmac('sha1', secret).update(step).digest()
  return String((mac.readUInt32BE(mac[19] & 15) & 0x7fffffff) % 1_000_000).padStart(6, '0')
}

export function nextCode({ clock }, key) {
  clock.advance(30)
  return codeAt(key, clock.now())
}

export const pathOf = (page) => page.url.pathname
export const keyOn = (page) => /secret=([A-Z2-7]+)/.exec(page.text)[1]
export const recoveryCodesOn = (page) =>
  [...page.text.matchAll(/<code>(\w{5}-\w{5})</g)].map(([, code]) => code)
export const formWith = (page, value) => page.forms.find(({ fields }) => fields.flat().includes(value))

/** Presses a button of the factors page, and then the one that confirms it. */
export const confirmChange = async (page, change) => (await page.submit({}, formWith(page, change))).submit()

export const follow = (browser, page, text) =>
  browser.open(new RegExp(`href="([^"]+)"[^>]*>${text}<`).exec(page.text)[1].replaceAll('&amp;', '&'))

/** Gives the password on the way to `path`. */
export async function openAs(server, username, path = '/account/factors', browser = userAgent(server)) {
  const page = await (await browser.open(path)).submit({ username, password })
  return { browser, page }
}

export async function addApp(server, browser) {
  const offer = await browser.open('/account/factors/authenticator')
  const key = keyOn(offer)
  const page = await offer.submit({ code: codeAt(key, server.clock.now()) })
  return { key, offer, recoveryCodes: recoveryCodesOn(page) }
}

export async function userWithApp(server, username = 'ada') {
  const { browser } = await openAs(server, username)
  return { browser, ...(await addApp(server, browser)) }
}

/** The claims of the tokens that the page's code buys. */
export async function claimsFrom(server, request, page) {
  const tokens = await redeem(server, { code: answerIn(page).code, request })
  return { tokens, id: decodeJwt(tokens.id_token), access: decodeJwt(tokens.access_token) }
}

const sha256 = (data) => createHash('sha256').update(data).digest()
const encoded = (bytes) => Buffer.from(bytes).toString('base64url')
const optionsOn = (page) => JSON.parse(/data-passkey="([^"]+)"/.exec(page.text)[1].replaceAll('&quot;', '"'))

/** An authenticator and a browser's WebAuthn in software (WebAuthn §6), to give answers that Chromium never would. */
export function softPasskey(server, traits = {}) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const id = randomBytes(16)
  let userHandle = ''
  let uses = 0

  function answer(page, type, changes) {
    const defaults = { origin: server.url, rpId: 'localhost', verifies: true, counter: ++uses }
    const { origin, rpId, verifies, synced, counter } = { ...defaults, ...traits, ...changes }
    const flags = 1 | (verifies ? 4 : 0) | (synced ? 24 : 0) | (type === 'webauthn.create' ? 64 : 0)
    return {
      clientData: JSON.stringify({ type, challenge: optionsOn(page).challenge, origin }),
      data: Buffer.concat([sha256(rpId), Buffer.from([flags, 0, 0, 0, counter])]),
    }
  }

  function create(page, changes = {}) {
    const { clientData, data } = answer(page, 'webauthn.create', changes)
    const { x, y } = publicKey.export({ format: 'jwk' })
    const point = [x, y].map((part) => new Uint8Array(Buffer.from(part, 'base64url')))
    const key = isoCBOR.encode(
      new Map([
        [1, 2],
        [3, -7],
        [-1, 1],
        [-2, point[0]],
        [-3, point[1]],
      ]),
    )
    const authData = new Uint8Array(Buffer.concat([data, Buffer.alloc(16), Buffer.from([0, 16]), id, key]))
    const attestation = new Map(Object.entries({ fmt: changes.fmt ?? 'none', attStmt: new Map(), authData }))
    userHandle = optionsOn(page).user.id
    const response = {
      clientDataJSON: encoded(clientData),
      attestationObject: encoded(isoCBOR.encode(attestation)),
    }
    return JSON.stringify({ id: encoded(id), response })
  }

  function get(page, changes = {}) {
    const { clientData, data } = answer(page, 'webauthn.get', changes)
    const signature = sign(
      'sha256',
      Buffer.concat([data, sha256(clientData)]),
      changes.privateKey ?? privateKey,
    )
    const response = {
      clientDataJSON: encoded(clientData),
      authenticatorData: encoded(data),
      signature: encoded(signature),
      userHandle: changes.userHandle ?? userHandle,
    }
    return JSON.stringify({ id: encoded(id), response })
  }

  return { create, get }
}

export const submitPasskey = (page, credential, more = {}) =>
  page.submitAnew({ credential, ...more }, formWith(page, 'credential'))
