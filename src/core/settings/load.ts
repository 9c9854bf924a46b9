import {
  type Environment,
  findSettingsFile,
  loadEnvironmentFile,
  readSettingsFile,
  withEnvironmentFile,
} from '../../platform/settings-files.ts'
import { readEnvironment } from './environment.ts'
import { flattenSettings, nestSettings, type SettingsInput } from './resolve.ts'

interface Sources {
  /** Where `anteroom.config.ts` and `.env` are. @default the current folder */
  folder?: string
  /** @default process.env, which gains the variables of `.env` that it lacks */
  environment?: Environment
}

export interface FoundSettings {
  /** By path, such as `account.loginMethods`. */
  values: Map<string, unknown>
  warnings: string[]
  file: string | undefined
}

export async function findSettings({ folder = process.cwd(), environment }: Sources = {}): Promise<FoundSettings> {
  const variables = environment ? withEnvironmentFile(folder, environment) : loadEnvironmentFile(folder)
  const file = findSettingsFile(folder, 'anteroom.config')
  const fromFile = flattenSettings(file ? await readSettingsFile(file) : {})
  const { values, warnings } = readEnvironment(variables)
  return { values: new Map([...fromFile, ...values]), warnings, file }
}

/**
 * The settings that `anteroom serve` would use: the settings file, then `.env`, then the environment, each winning
 * over the one before.
 * @example const auth = await createAnteroom(await loadSettings())
 */
export async function loadSettings(sources?: Sources): Promise<SettingsInput> {
  const { values, warnings } = await findSettings(sources)
  for (const warning of warnings) process.emitWarning(warning)
  // They are checked by `createAnteroom`, after the caller has had the chance to add some.
  return nestSettings(values) as SettingsInput
}
