import { auth } from '@/auth'

export const dynamic = 'force-static'

export default async function Static() {
  return <h1>{(await auth.enforce()).name}</h1>
}
