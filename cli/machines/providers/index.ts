import type { ProviderName } from "../../store/environments.ts";
import type { Provider } from "./contract.ts";

/** Loads a provider on demand, since Fly's client is heavy. Each exports `provider` from its `provider.ts`. */
export async function loadProvider(name: ProviderName): Promise<Provider> {
  const module: { provider: Provider } = await import(`./${name}/provider.ts`);
  return module.provider;
}
