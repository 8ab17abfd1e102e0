import { api } from '@/api'

export const fetchCache = 'force-cache'

/** It asks for all the caching that it can, and only the client makes it dynamic. */
export default async function Cached() {
  const result = await api.get<string[]>('/products')
  return <h1>{result.ok ? `Products: ${result.body.join()}` : result.error.code}</h1>
}
