"""From a trial's data to what is known of each dose's DLT rate."""
