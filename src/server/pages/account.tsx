import type { Addresses } from '../addresses.js'
import type { ConsentQuestion } from '../protocol/consent/decision.js'
import type { User } from '../store/users.js'
import { Form } from './fields.js'
import { scopeTexts } from './scope-texts.js'
import { view } from './view.js'

interface Account {
  readonly addresses: Addresses
  readonly user: User
  readonly apps: readonly ConsentQuestion[]
  readonly csrf: string
}

export const accountPage = view('account', ({ addresses, user, apps, csrf }: Account, { texts }) => ({
  title: 'Your account',
  content: (
    <>
      <dl>
        <dt>Username</dt>
        <dd>{user.username}</dd>
        <dt>Email</dt>
        <dd>{user.email ?? 'None'}</dd>
        <dt>Roles</dt>
        <dd>{user.roles.join(', ') || 'None'}</dd>
      </dl>
      <Form action={addresses.path('logout')} hidden={{ csrf }}>
        <button type="submit" class="quiet">
          Sign out
        </button>
      </Form>
      <h2>Apps with access</h2>
      {apps.length === 0 && <p class="lead">None.</p>}
      <ul class="apps">
        {apps.map(({ client: { clientId, clientName = clientId }, scopes }) => (
          <li key={clientId}>
            <span>
              {clientName}
              <small>
                {scopeTexts(scopes, texts)
                  .map(({ label }) => label)
                  .join(' · ')}
              </small>
            </span>
            <Form action={addresses.path('account')} hidden={{ csrf, withdraw: clientId }}>
              <button type="submit" class="quiet" aria-label={`Withdraw access from ${clientName}`}>
                Withdraw
              </button>
            </Form>
          </li>
        ))}
      </ul>
    </>
  ),
}))
