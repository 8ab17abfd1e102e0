import { createAuth } from 'postern/next'
import { options } from './options'
import { store } from './store'

export const auth = createAuth({ ...options, store })
