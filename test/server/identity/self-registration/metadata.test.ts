import fc from 'fast-check'
import { expect, test } from 'vitest'
import {
  readClientMetadata,
  storedMetadata,
} from '../../../../src/server/identity/self-registration/metadata.js'
import { agentMetadata } from '../../../support/self-registered.js'

const read = (changes) => readClientMetadata({ ...agentMetadata, ...changes })
const jwk = { kty: 'OKP', crv: 'Ed25519', x: '11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo' }
const numbered = (length, make) => Array.from({ length }, (_, number) => make(number))

test("an app's own scheme is accepted beside https and loopback, even from a web app", () => {
  const redirect_uris = [
    'cursor://anysphere.cursor-mcp/oauth/callback',
    'com.example.app:/callback',
    'https://vscode.dev/redirect',
    'http://localhost/callback',
    'http://127.0.0.1:33418',
    'http://[::1]:8080/callback?from=agent',
  ]
  expect(read({ redirect_uris, application_type: 'web' })).toMatchObject({ redirect_uris })
})

test.each([
  'javascript:alert(1)',
  ' JavaScript:alert(1)',
  'java\tscript:alert(1)',
  'data:text/html,a',
  'file:///etc/passwd',
  'intent://scan/',
  'urn:ietf:wg:oauth:2.0:oob',
  'http://app.example/callback',
  'http://localhost.app.example/callback',
  'http://localhost@app.example/callback',
  'https://claude.ai@app.example/callback',
  'https://claude.ai\\.app.example/callback',
  'https://*.app.example/callback',
  'https://app.example/callback#fragment',
  '/callback',
  '',
  7,
])('the redirect URI %j is refused, even beside a good one', (uri) => {
  expect(() => read({ redirect_uris: ['https://app.example/callback', uri] })).toThrow(
    expect.objectContaining({
      code: 'invalid_redirect_uri',
      description: expect.stringMatching(/^redirect_uris\.1 /),
    }),
  )
})

test.each([
  [undefined],
  [[]],
  ['https://app.example/callback'],
  [numbered(21, (n) => `https://app.example/${n}`)],
])('a client needs a list of 1 to 20 redirect URIs: %#', (redirect_uris) => {
  expect(() => read({ redirect_uris })).toThrow(expect.objectContaining({ code: 'invalid_redirect_uri' }))
})

test('grants and response types that are not offered are dropped, and the client is kept', () => {
  const grant_types = [
    ...['refresh_token', 'authorization_code', 'client_credentials', 'password', 'implicit'],
    ...['device_code', 'jwt-bearer', 'token-exchange'].map(
      (name) => `urn:ietf:params:oauth:grant-type:${name}`,
    ),
  ]
  expect(read({ grant_types, response_types: ['token', 'code', 'code id_token'] })).toMatchObject({
    grant_types: ['authorization_code', 'refresh_token'],
    response_types: ['code'],
  })
})

test('blank, unknown and useless members are left out', () => {
  const blank = {
    client_name: null,
    logo_uri: '',
    contacts: [],
    jwks: null,
    jwks_uri: '',
    response_types: [],
  }
  const unknown = {
    'client_name#fr': 'Agent',
    software_statement: 'a.b.c',
    scope: ['a'],
    subject_type: 'pairwise',
  }
  const useless = { client_uri: 'javascript:alert(1)', tos_uri: 'see our site', application_type: 'desktop' }
  expect(read({ ...blank, ...unknown, ...useless })).toStrictEqual({
    redirect_uris: agentMetadata.redirect_uris,
    token_endpoint_auth_method: 'none',
    grant_types: agentMetadata.grant_types,
    response_types: ['code'],
  })
})

test('a name is one line, and a single contact counts as a list', () => {
  expect(read({ client_name: ' My\r\n\u001bagent\u202e ', contacts: 'ada@example.com' })).toMatchObject({
    client_name: 'My agent',
    contacts: ['ada@example.com'],
  })
})

test.each([
  [{ grant_types: ['client_credentials'], redirect_uris: [] }, 'grant_types must include authorization_code'],
  [{ response_types: ['token'] }, 'response_types must include code'],
  [{ token_endpoint_auth_method: 'client_secret_jwt' }, 'must be one of none, client_secret_basic'],
  [{ token_endpoint_auth_method: 'private_key_jwt' }, 'needs jwks or jwks_uri'],
  [{ jwks: { keys: [jwk] }, jwks_uri: 'https://app.example/keys' }, 'must not have both'],
  [{ jwks: { keys: [{ ...jwk, d: 'a' }] } }, 'jwks.keys.0 is a private key'],
  [{ jwks: { keys: [{ kty: 'oct', k: 'a' }] } }, 'jwks.keys.0 is a private key'],
  [{ jwks: { keys: numbered(11, () => jwk) } }, 'at most 10 entries'],
  [{ jwks_uri: 'http://app.example/keys' }, 'jwks_uri must use https'],
  [{ jwks_uri: 'app://keys' }, 'jwks_uri must be an https URL'],
  [{ client_name: 7 }, 'client_name must be a string'],
  [{ client_name: 'a'.repeat(201) }, 'at most 200 characters'],
  [{ client_uri: `https://app.example/${'a'.repeat(2048)}` }, 'at most 2048 characters'],
  [{ contacts: numbered(11, String) }, 'at most 10 entries'],
  [
    { redirect_uris: numbered(10, (n) => `https://app.example/${String(n).repeat(1000)}`) },
    'at most 10000 characters',
  ],
])('bad metadata is refused by name: %#', (changes, text) => {
  expect(() => read(changes)).toThrow(
    expect.objectContaining({ code: 'invalid_client_metadata', description: expect.stringContaining(text) }),
  )
})

test('whatever is accepted reads the same once it is stored', () => {
  const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constant('\u0344'.repeat(200)))
  const uri = fc.oneof(text, fc.webUrl())
  const members = fc.record({
    client_name: text,
    software_id: text,
    contacts: fc.array(text),
    client_uri: uri,
  })
  fc.assert(
    fc.property(members, (changes) => {
      const accepted = storedMetadata(JSON.stringify({ ...agentMetadata, ...changes }))
      expect(storedMetadata(JSON.stringify(accepted))).toStrictEqual(accepted)
    }),
  )
})
