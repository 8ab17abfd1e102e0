import { signIn } from '../../../support/oauth.js'
import { passwordTokens } from '../requests.js'
import { adaInBeta, named } from './site.js'

export const racingClients = [
  named('web', { organization: 'required' }),
  named('spa', {
    organization: 'required',
    allowedGrantTypes: ['implicit'],
    allowAccessTokensViaBrowser: true,
  }),
]

const request = { scope: 'products.read', organization: 'acme' }

/** The two places where a grant and its first token are made together. Each rejects with its refusal. */
export const issuings = Object.entries({
  'the password grant': (server) => passwordTokens(server, request, 'web'),
  async 'an authorize request'(server) {
    const answer = await signIn(server, 'ada', { ...request, client_id: 'spa', response_type: 'token' })
    return answer.error ? Promise.reject(answer) : answer
  },
})

export const refusals = ['invalid_grant', 'access_denied']

export const asViewer = { ...adaInBeta, org_id: 'acme' }
