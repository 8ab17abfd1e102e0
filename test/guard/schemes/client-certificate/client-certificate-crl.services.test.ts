import { execFileSync } from 'node:child_process'
import { X509Certificate } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { clientCertificate as presentCertificate } from 'postern/client'
import { serverTls } from 'postern/guard'
import { describe, expect, test } from 'vitest'
import { clientOf, serveOverTls } from '../../../support/callers.js'
import { certificateAuthority } from '../../../support/certificates.js'
import { folderWith } from '../../../support/cli.js'
import { movableClock } from '../../../support/clock.js'
import {
  ca,
  day,
  guarded,
  named,
  ORDERS,
  orders,
  presenting,
  products,
  refusal,
} from './certificate-callers.js'

describe('a CRL by OpenSSL', () => {
  /** Makes a CRL that is valid for a day. `others` are more serial numbers to list. */
  function crlOf(issuer, revoked = [], others = [], flags = '') {
    const serials = [...revoked.map(({ cert }) => new X509Certificate(cert).serialNumber), ...others]
    const cwd = folderWith({
      cert: issuer.cert,
      key: issuer.key,
      index: serials
        .map((serial) => `R\t491231000000Z\t200101000000Z\t${serial}\tunknown\t/CN=${serial}\n`)
        .join(''),
      config: `[ca]\ndefault_ca = own\n[own]\ndatabase = index\ndefault_md = default\n${issuer.extensions ?? ''}`,
    })
    execFileSync(
      'openssl',
      `ca -gencrl -config config -cert cert -keyfile key -crldays 1 -out crl ${flags}`.trim().split(' '),
      { cwd, stdio: 'pipe' },
    )
    return readFileSync(join(cwd, 'crl'), 'utf8')
  }

  test('refuses what it lists as soon as the file changes, among thousands', async () => {
    const clock = movableClock()
    const file = join(folderWith({ crl: crlOf(ca) }), 'crl')
    const { ask } = guarded({ crl: { file }, clock: clock.now })
    expect((await ask(presenting(orders))).status).toBe(200)

    const many = Array.from({ length: 4000 }, (_, index) => `7F${String(index).padStart(6, '0')}`)
    writeFileSync(file, crlOf(ca, [orders], many))
    clock.advance(1)
    expect(await ask(presenting(orders))).toEqual(refusal('is revoked'))
    expect((await ask(presenting(await named({ url: ORDERS })))).status).toBe(200)
  })

  test('that revokes an intermediate CA takes its certificates with it', async () => {
    const team = await ca.intermediate('CN=Team')
    const request = presenting(await named({ url: ORDERS }, team))
    const trusting = (rootList) => guarded({ ca: ca.cert + team.cert, crl: [rootList, crlOf(team)] })

    expect((await trusting(crlOf(ca)).ask(request)).status).toBe(200)
    expect(await trusting(crlOf(ca, [team])).ask(request)).toEqual(refusal('is revoked'))
  })

  test('is read whatever kind of key the CA has', async () => {
    for (const [kind, signing] of [
      ['rsa:2048', ''],
      ['rsa:2048', '-md sha512'],
      ['rsa:2048', '-md sha384 -sigopt rsa_padding_mode:pss'],
      ['ec -pkeyopt ec_paramgen_curve:P-384', '-md sha384'],
      ['ed25519', ''],
    ]) {
      const cwd = folderWith()
      const make = (flags) =>
        execFileSync('openssl', `req -x509 -nodes -newkey ${kind} ${flags}`.split(' '), {
          cwd,
          stdio: 'pipe',
        })
      make('-subj /CN=Other -keyout key -out cert')
      make(
        `-subj /CN=orders -keyout own -out leaf -CA cert -CAkey key -addext basicConstraints=CA:FALSE -addext subjectAltName=URI:${ORDERS}`,
      )
      const [cert, key, leaf] = ['cert', 'key', 'leaf'].map((name) => readFileSync(join(cwd, name), 'utf8'))
      const statusWith = async (revoked) =>
        (
          await guarded({ ca: cert, crl: crlOf({ cert, key }, revoked, [], signing) }).ask(
            presenting({ cert: leaf }),
          )
        ).status

      expect([await statusWith([]), await statusWith([{ cert: leaf }])], kind).toEqual([200, 401])
    }
  })

  test('that has run out, or that another key has signed, lets nobody in', async () => {
    const late = guarded({ crl: crlOf(ca), clock: () => Date.now() + 2 * day })
    expect(await late.ask(presenting(orders))).toEqual(refusal('ran out at', 503))
    const forged = guarded({ crl: crlOf(await certificateAuthority()) })
    expect(await forged.ask(presenting(orders))).toEqual(refusal('holds no complete list', 503))

    const readiness = [late, forged, guarded({ crl: crlOf(ca) })].map(({ guard }) => guard.ready())
    expect(await Promise.all(readiness)).toEqual([false, false, true])
  })

  test('counts only under the name of its CA, and only if it is complete', async () => {
    const cwd = folderWith({ key: ca.key })
    const cert = String(execFileSync('openssl', 'req -x509 -key key -subj /CN=Renamed'.split(' '), { cwd }))
    const extensions = '[part]\nissuingDistributionPoint = critical, @point\n[point]\nonlyuser = TRUE\n'
    for (const crl of [crlOf({ cert, key: ca.key }), crlOf({ ...ca, extensions }, [], [], '-crlexts part')]) {
      expect(await guarded({ crl }).ask(presenting(orders))).toEqual(refusal('holds no complete list', 503))
    }
  })

  test('has the client refuse a server that it lists', async () => {
    const origin = await serveOverTls(serverTls(products), (_, response) => response.end())
    const ask = (crl) => clientOf(origin, presentCertificate({ ...orders, ca: ca.cert, crl })).get('/')
    expect((await ask(crlOf(ca))).status).toBe(200)
    expect((await ask(crlOf(ca, [products]))).error.message).toContain('revoked')
  })
})
