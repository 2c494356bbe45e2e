export interface Prediction {
  recording: string;
  singer: string | null;
  predicted: string;
  probability: number;
  doubtful: boolean;
  none_of_these: boolean;
  session: string | null;
  in_accuracy: boolean;
}

export interface Voice {
  recording: string;
  voice: number | null;
  nearest: string | null;
  second_nearest: string | null;
  third_nearest: string | null;
}

export type Vibrato = [item: string, rate_hz: number, depth_cents: number];

export interface SingersData {
  vibrato: Vibrato[];
  predictions: Prediction[];
  voices: Voice[];
  folds_by: Record<string, number>;
  trust: { named: number; accuracy_when_named?: number; strangers_let_in?: number };
  cautions: string[];
}
