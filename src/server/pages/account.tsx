import type { Addresses } from '../addresses.js'
import type { User } from '../store/users.js'
import { Form } from './fields.js'
import type { Page } from './layout.js'

interface Account {
  readonly addresses: Addresses
  readonly user: User
  readonly csrf: string
}

export const accountPage = ({ addresses, user, csrf }: Account): Page => ({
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
    </>
  ),
})
