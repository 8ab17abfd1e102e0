import { secondFactor } from 'postern/policy'
import { auth } from '@/auth'

export default async function Own() {
  await auth.enforce(secondFactor())
  return <h1>Confirmed</h1>
}
