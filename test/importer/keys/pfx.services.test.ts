import { execFileSync } from 'node:child_process'
import { createPrivateKey, hash, X509Certificate } from 'node:crypto'
import { expect, test } from 'vitest'
import { folderWith } from '../../support/cli.js'
import { readFiles } from '../../support/import-sources.js'

// OpenSSL writes these files, so that the library which reads them is not judging its own work.
const openssl = (words, cwd = undefined) => execFileSync('openssl', words.split(' '), { cwd, stdio: 'pipe' })

const newPair = (key) => openssl(`req -x509 -nodes -subj /CN=signing -keyout - -newkey ${key}`)
const pairs = {
  RSA: newPair('rsa:2048'),
  'RSA, certified with PSS': newPair('rsa:2048 -sigopt rsa_padding_mode:pss'),
  'P-256': newPair('ec -pkeyopt ec_paramgen_curve:P-256'),
}

test.each([
  ['RSA', 'open', '-keypbe AES-256-CBC'],
  ['RSA', 'Schlüssel-€', '-keypbe AES-256-CBC'],
  ['RSA', '', '-keypbe AES-256-CBC'],
  ['RSA', 'Schlüssel-€', '-legacy'],
  ['RSA', 'open', '-keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1'],
  ['RSA', '', '-keypbe NONE -certpbe NONE -nomac'],
  ['RSA, certified with PSS', 'open', '-keypbe AES-256-CBC'],
  ['P-256', 'open', '-keypbe AES-256-CBC'],
])('a PFX of %s with the password %j and %s gives its key and its kid', async (kind, keyPassword, flags) => {
  const pair = pairs[kind]
  const folder = folderWith({ 'pair.pem': pair })
  const pfx = openssl(`pkcs12 -export -in pair.pem -passout pass:${keyPassword} ${flags}`, folder)

  const { keys, told } = await readFiles({ pfx }, { keyPassword, sourceVersion: 3 })
  expect(told).toEqual([])
  expect(keys).toMatchObject([{ kid: hash('sha1', new X509Certificate(pair).raw).toUpperCase() }])
  expect(keys[0].privateKey.equals(createPrivateKey(pair))).toBe(true)
})
