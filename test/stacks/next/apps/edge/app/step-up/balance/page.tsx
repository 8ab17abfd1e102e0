import { api } from '@/api'

export default async function Balance() {
  const { status } = await api.get('/balance')
  return <h1>{`The API answered ${status}`}</h1>
}
