import { organizationRole } from 'postern/policy'
import { api } from '@/api'
import { auth } from '@/auth'

export default async function Organization() {
  const user = await auth.enforce(organizationRole('owner'))
  await api.get('/products')
  return <h1>{`Owner of ${user.organization?.id}`}</h1>
}
